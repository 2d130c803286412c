# A fleet: every meter under meters/north/, named by its topic, and their total.
timezone: Europe/Vienna
country: AT
closed_days: [2026-08-03/2026-08-14]
storage: { keep_readings_days: 2 }
home_assistant: { discovery: false }

mqtt:
  url: mqtts://broker.example:8883
  username: ripplecast
  password_env: MQTT_PASSWORD
  client_id: ripplecast-north
  topic_prefix: ripplecast/north

meters:
  - { preset: json, topic: meters/north/+, max_meters: 10000 }
  - { name: portfolio, sum: [meters/north/+] }

# With this, each machine that runs the file is a node of one cluster.
# cluster: { postgres_env: POSTGRES, listen: "0.0.0.0:11111", certificate_file: node.pem, key_file: node.key, ca_file: ca.pem }
