# Ripplecast's own form. It is the only preset that trusts the message's time, so it can carry old readings.
json:
  read:
    - { power: power_w, import: import_kwh, export: export_kwh, time: time }
  discover: "*"
  example_topic: home/meter
  samples:
    - { payload: '{"power_w": 450, "import_kwh": 1200.5, "export_kwh": 30.25}', power_w: 450, import_kwh: 1200.5, export_kwh: 30.25 }
