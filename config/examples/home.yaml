# One house: a USB sound card on the mains, a smart meter behind Tasmota, and Home Assistant's broker.
timezone: Europe/Zurich
country: CH
data_dir: ./data
nominal_voltage_v: 230

mqtt:
  url: mqtt://127.0.0.1:1883
  username: ripplecast
  password_env: MQTT_PASSWORD

receivers:
  - name: cellar
    source: { device: "hw:CARD=Device" }
    protocol: decabit
    frequency_hz: 316.67

relays:
  - { name: boiler, decabit: 17 }
  - { name: heat-pump-blocked, decabit: 42, invert: true }

meters:
  - { name: house, preset: tasmota-energy, topic: tele/meter/SENSOR, relays: [boiler] }

weather:
  topic: zigbee2mqtt/garden
  path: temperature
