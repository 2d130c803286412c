# The grid meter. An empty payload means that there is no value.
evcc:
  read:
    - { topic: /site/grid/power, power: . }
    - { topic: /site/gridPower, power: . }
    - { topic: /site/grid/energy, import: . }
    - { topic: /site/grid/returnEnergy, export: . }
  discover: "*"
  example_topic: evcc
  samples:
    - { topic: /site/grid/energy, payload: "3020.75", import_kwh: 3020.75 }
    - { topic: /site/grid/power, payload: "" }
