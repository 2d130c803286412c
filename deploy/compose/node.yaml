timezone: Europe/Zurich
http: { listen: "0.0.0.0:8080", token_file: /run/secrets/token, hosts: [node1, node2, node3] }
mqtt: { url: "mqtt://mosquitto:1883" }
# These nodes share a private network on one host. Between machines, give certificate_file, key_file and ca_file instead.
cluster: { postgres_env: POSTGRES, listen: "0.0.0.0:11111", allow_without_tls: true }
meters:
  - { preset: json, topic: meters/+, max_meters: 100000 }
  - { name: portfolio, sum: [meters/+] }
