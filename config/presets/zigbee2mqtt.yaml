# Plugs, the ZLinky, and clamp A of a Tuya PJ-1203A.
# A ZLinky counts in two tiers, or in six on the Tempo tariff. Its apparent_power is VA, and is not read.
zigbee2mqtt:
  read:
    - power: [power, power_a]
      exports_when: energy_flow_a = producing
      import:
        - energy
        - energy_a
        - current_summ_delivered
        - >-
          current_tier1_summ_delivered + current_tier2_summ_delivered + current_tier3_summ_delivered?
          + current_tier4_summ_delivered? + current_tier5_summ_delivered? + current_tier6_summ_delivered?
        - current_tier1_summ_delivered + current_tier2_summ_delivered
      export: [produced_energy, current_summ_received, energy_produced, energy_produced_a]
  discover: zigbee2mqtt*/*
  example_topic: zigbee2mqtt/Kitchen kettle
  samples:
    - { payload: '{"state":"ON","power":2010,"energy":31.42}', power_w: 2010, import_kwh: 31.42 }
    - { payload: '{"apparent_power":900,"current_tier1_summ_delivered":100.5,"current_tier2_summ_delivered":200}', import_kwh: 300.5 }
    - { payload: '{"current_tier1_summ_delivered":100.5,"current_tier2_summ_delivered":200,"current_tier3_summ_delivered":null}', import_kwh: 300.5 }
    - payload: >-
        {"current_tier1_summ_delivered":1000,"current_tier2_summ_delivered":2000,"current_tier3_summ_delivered":100,
        "current_tier4_summ_delivered":200,"current_tier5_summ_delivered":10,"current_tier6_summ_delivered":20}
      import_kwh: 3330
    - { payload: '{"power_a":640,"energy_flow_a":"consuming","energy_a":81.5,"energy_produced_a":12.25}', power_w: 640, import_kwh: 81.5, export_kwh: 12.25 }
    - { payload: '{"power_a":300,"energy_flow_a":"producing"}', power_w: -300 }
    - { payload: '{"power_a":-300,"energy_flow_a":"sign"}', power_w: -300 }

# Clamp B of a Tuya PJ-1203A, as a second meter on the same topic.
zigbee2mqtt-b:
  read:
    - { power: power_b, exports_when: energy_flow_b = producing, import: energy_b, export: energy_produced_b }
  discover: zigbee2mqtt*/*
  example_topic: zigbee2mqtt/Clamps
  samples:
    - { payload: '{"power_b":95,"energy_flow_b":"producing","energy_b":0.5,"energy_produced_b":230}', power_w: -95, import_kwh: 0.5, export_kwh: 230 }
