timezone: Europe/Zurich
data_dir: /data
http: { listen: "0.0.0.0:8080", token_file: /run/secrets/token, hosts: [ripplecast] }
mqtt: { url: "mqtt://mosquitto:1883" }
meters:
  - { name: house, preset: json, topic: home/meter }
