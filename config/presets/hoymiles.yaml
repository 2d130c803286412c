# One Hoymiles inverter behind either gateway. Its output counts as positive load, so a sum adds it to the grid's meter.
# An inverter sends nothing at night, so give its entry 'silent_minutes: 1200'.
opendtu:
  read:
    - { topic: /0/power, power: . }
    - { topic: /0/yieldtotal, import: . }
  discover: "*solar/*"
  example_topic: solar/114112233445
  samples:
    - { topic: /0/power, payload: "412.6", power_w: 412.6 }
    - { topic: /0/yieldtotal, payload: "958.125", import_kwh: 958.125 }

# Its manual gives YieldTotal in Wh, and its source in kWh.
ahoydtu:
  read:
    - { topic: /ch0/P_AC, power: . }
    - { topic: /ch0/YieldTotal, import: . }
  discover: "*"
  example_topic: inverter/balcony
  samples:
    - { topic: /ch0/P_AC, payload: "288.400", power_w: 288.4 }
    - { topic: /ch0/YieldTotal, payload: "702.250", import_kwh: 702.25 }
