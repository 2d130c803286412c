# JSON, with or without the 'data' level, on the topic itself or the lists below it, and the Home Assistant form.
# The meter's own clock has been seen an hour off, so readings are dated by arrival.
amsreader:
  read:
    - { power: ["data.P - data.PO?", "P - PO?"], import: [data.tPI, tPI], export: [data.tPO, tPO] }
    - { topic: /list1, power: data.P }
    - { topic: /list2, power: "data.P - data.PO?" }
    - { topic: /list3, power: "data.P - data.PO?", import: data.tPI, export: data.tPO }
    - { topic: /list4, power: "data.P - data.PO?", import: data.tPI, export: data.tPO }
    - { topic: /power, power: "P - PO?" }
    - { topic: /energy, import: tPI, export: tPO }
  discover: "*ams"
  example_topic: ams
  samples:
    - { payload: '{"data":{"P":0,"PO":300,"tPI":500.5,"tPO":20}}', power_w: -300, import_kwh: 500.5, export_kwh: 20 }
    - { payload: '{"P":640}', power_w: 640 }
    - { topic: /energy, payload: '{"tPI":501.75,"tPO":20}', import_kwh: 501.75, export_kwh: 20 }

amsreader-raw:
  read:
    - { topic: /meter/import/active, part: import, power: . }
    - { topic: /meter/export/active, part: export, power: "- ." }
    - { topic: /meter/import/active/accumulated, import: . }
    - { topic: /meter/export/active/accumulated, export: . }
  discover: "*"
  example_topic: ams
  samples:
    - { topic: /meter/export/active/accumulated, payload: "42.5", export_kwh: 42.5 }
