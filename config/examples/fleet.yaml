# One instance's share of a fleet: every meter under meters/north/, named by its topic.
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
