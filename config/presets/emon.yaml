# The first clamp. An emonPi has no energy counter, so its power is integrated.
emonpi:
  read:
    - { topic: /power1, power: . }
    - { power: power1 }
  discover: emon/*
  example_topic: emon/emonpi
  samples:
    - { topic: /power1, payload: "233", power_w: 233 }

emontx:
  energy_unit: Wh
  read:
    - { topic: /P1, power: . }
    - { topic: /E1, import: . }
    - { power: P1, import: E1 }
  discover: emon/*
  example_topic: emon/emontx4
  samples:
    - { payload: '{"P1": 95, "P2": 7, "E1": 40250}', power_w: 95, import_kwh: 40.25 }
