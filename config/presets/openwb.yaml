# A counter or a charge point of openWB's software 2.
openwb:
  energy_unit: Wh
  read:
    - { topic: /power, power: . }
    - { topic: /imported, import: . }
    - { topic: /exported, export: . }
  discover: [openWB/counter/*/get, openWB/chargepoint/*/get]
  example_topic: openWB/counter/0/get
  samples:
    - { topic: /power, payload: "-1250.5", power_w: -1250.5 }
    - { topic: /imported, payload: "4310250.0", import_kwh: 4310.25 }
    - { topic: /exported, payload: "88000", export_kwh: 88 }
