dsmr-reader-json:
  power_unit: kW
  read:
    - power: electricity_currently_delivered - electricity_currently_returned
      import: electricity_delivered_1 + electricity_delivered_2
      export: electricity_returned_1 + electricity_returned_2
  discover: "*"
  example_topic: dsmr/json
  samples:
    - payload: >-
        {"electricity_delivered_1":"10.5","electricity_delivered_2":"20.25","electricity_returned_1":"1.0",
        "electricity_returned_2":"2.0","electricity_currently_delivered":"0.600","electricity_currently_returned":"0.000"}
      power_w: 600
      import_kwh: 30.75
      export_kwh: 3

dsmr-reader-split:
  power_unit: kW
  read:
    - { topic: /electricity_currently_delivered, part: delivered, power: . }
    - { topic: /electricity_currently_returned, part: returned, power: "- ." }
    - { topic: /electricity_delivered_1, part: "1", import: . }
    - { topic: /electricity_delivered_2, part: "2", import: . }
    - { topic: /electricity_returned_1, part: "1", export: . }
    - { topic: /electricity_returned_2, part: "2", export: . }
  discover: "*"
  example_topic: dsmr/reading
  samples:
    - { topic: /electricity_returned_2, payload: "88.125", export_kwh: 88.125 }

# A whole P1 telegram. Its check sum is not verified; a damaged counter is caught as a glitch.
dsmr-raw:
  power_unit: kW
  read:
    - power: "1-0:1.7.0 - 1-0:2.7.0?"
      import: ["1-0:1.8.1 + 1-0:1.8.2", "1-0:1.8.0"]
      export: ["1-0:2.8.1 + 1-0:2.8.2", "1-0:2.8.0"]
  discover: "*"
  example_topic: dsmr/raw
  samples:
    - { payload: "/ABC5METER\r\n\r\n1-0:1.8.1(000010.000*kWh)\r\n1-0:1.8.2(000005.500*kWh)\r\n1-0:1.7.0(00.250*kW)\r\n!0000\r\n", power_w: 250, import_kwh: 15.5 }
