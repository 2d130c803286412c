apiVersion: 1
providers:
  - { name: Ripplecast, type: file, options: { path: /etc/grafana/dashboards } }
