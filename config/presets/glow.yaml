# Hildebrand's Glow display or stick, with local MQTT.
glow:
  power_unit: kW
  read:
    - power: electricitymeter.power.value
      import: electricitymeter.energy.import.cumulative
      export: electricitymeter.energy.export.cumulative
  discover: "*/SENSOR/electricitymeter"
  example_topic: glow/112233445566/SENSOR/electricitymeter
  samples:
    - payload: >-
        {"electricitymeter":{"energy":{"export":{"cumulative":12.5,"units":"kWh"},
        "import":{"cumulative":8120.25,"day":6.1,"units":"kWh"}},"power":{"value":0.375,"units":"kW"}}}
      power_w: 375
      import_kwh: 8120.25
      export_kwh: 12.5
