# vzlogger sends no unit and no meaning. This takes channel 0 as power in W, 1 as import and 2 as export in Wh:
# compare the values that 'discover' prints with your meter, and write your own 'read' if they differ.
vzlogger:
  energy_unit: Wh
  read:
    - { topic: /chn0/raw, power: [., value] }
    - { topic: /chn0/agg, power: [., value] }
    - { topic: /chn1/raw, import: [., value] }
    - { topic: /chn1/agg, import: [., value] }
    - { topic: /chn2/raw, export: [., value] }
    - { topic: /chn2/agg, export: [., value] }
  discover: vzlogger*
  example_topic: vzlogger/data
  samples:
    - { topic: /chn0/raw, payload: "120.000000", power_w: 120 }
    - { topic: /chn1/raw, payload: '{"timestamp": 1700000000000, "value": 2500.0}', import_kwh: 2.5 }
