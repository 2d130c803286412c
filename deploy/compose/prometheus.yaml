global: { scrape_interval: 15s }
rule_files: [rules.yaml]
scrape_configs:
  - job_name: ripplecast
    authorization: { credentials_file: /run/secrets/token }
    static_configs: [{ targets: ["ripplecast:8080"] }]
