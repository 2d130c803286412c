# Plugs, and the ZLinky with one tariff or two. Its apparent_power is VA, and is not read.
zigbee2mqtt:
  read:
    - power: power
      import: [energy, current_summ_delivered, current_tier1_summ_delivered + current_tier2_summ_delivered]
      export: [produced_energy, current_summ_received]
  discover: zigbee2mqtt*/*
  example_topic: zigbee2mqtt/Kitchen kettle
  samples:
    - { payload: '{"state":"ON","power":2010,"energy":31.42}', power_w: 2010, import_kwh: 31.42 }
    - { payload: '{"apparent_power":900,"current_tier1_summ_delivered":100.5,"current_tier2_summ_delivered":200}', import_kwh: 300.5 }
