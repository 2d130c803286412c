# Tasmota's Time has no zone and may be 1970, so readings are dated by arrival. Its Total may run backwards on export.
tasmota-energy:
  read:
    - { power: ENERGY.Power, import: ENERGY.Total, export: ENERGY.ExportActive }
  discover: "*SENSOR"
  example_topic: tele/washer/SENSOR
  samples:
    - { payload: '{"ENERGY":{"Total":55.125,"Today":0.4,"Power":[120,30],"ExportActive":[1.5,0.25]}}', power_w: 150, import_kwh: 55.125, export_kwh: 1.75 }

# The author of an SML script picks its names. These are the common ones, under any prefix.
tasmota-sml:
  read:
    - power: ["*.Power_curr", "*.Power_cur", "*.power_curr", "*.curr_w", "*.power", "*.Power"]
      import: ["*.Total_in", "*.total_in", "*.total_kwh", "*.energy_imported", "*.energy", "*.1_8_0", "*.E_in", "*.ImportActive"]
      export: ["*.Total_out", "*.total_out", "*.energy_exported", "*.2_8_0", "*.E_out", "*.export_total_kwh", "*.ExportActive"]
  discover: "*SENSOR"
  example_topic: tele/reader/SENSOR
  samples:
    - { payload: '{"MT681":{"Total_in":9100.25,"Total_out":410.5,"Power_cur":-80}}', power_w: -80, import_kwh: 9100.25, export_kwh: 410.5 }
    - { payload: '{"SML":{"1_8_0":52.5,"2_8_0":3.25,"Power":410}}', power_w: 410, import_kwh: 52.5, export_kwh: 3.25 }
    - { payload: '{"LK13":{"E_in":700,"E_out":12}}', import_kwh: 700, export_kwh: 12 }
    - { payload: '{"SM":{"ImportActive":2400.5,"ExportActive":96.25,"Power":530}}', power_w: 530, import_kwh: 2400.5, export_kwh: 96.25 }
    - { payload: '{"SML":{"total_kwh":310,"export_total_kwh":4.5,"power_curr":75}}', power_w: 75, import_kwh: 310, export_kwh: 4.5 }
