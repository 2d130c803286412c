# The P1 Monitor of ztatz.nl.
p1-monitor:
  power_unit: kW
  read:
    - { topic: /consumption_kw, part: consumption, power: . }
    - { topic: /production_kw, part: production, power: "- ." }
    - { topic: /consumption_kwh_low, part: low, import: . }
    - { topic: /consumption_kwh_high, part: high, import: . }
    - { topic: /production_kwh_low, part: low, export: . }
    - { topic: /production_kwh_high, part: high, export: . }
  discover: "*/smartmeter"
  example_topic: p1monitor/smartmeter
  samples:
    - { topic: /production_kw, payload: "1.25", power_w: -1250 }
    - { topic: /consumption_kwh_high, payload: "5120.5", import_kwh: 5120.5 }
    - { topic: /production_kwh_low, payload: "310.125", export_kwh: 310.125 }
