# Sensors named 'power' and 'energy', as pzemac and hlw8012 give them. If a filter rescales them, set energy_unit.
esphome:
  energy_unit: Wh
  read:
    - { topic: /sensor/power/state, power: . }
    - { topic: /sensor/energy/state, import: . }
  discover: "*"
  example_topic: workshop
  samples:
    - { topic: /sensor/energy/state, payload: "20500", import_kwh: 20.5 }
    - { topic: /sensor/power/state, payload: nan }

esphome-dsmr:
  power_unit: kW
  read:
    - { topic: /sensor/power_delivered/state, part: delivered, power: . }
    - { topic: /sensor/power_returned/state, part: returned, power: "- ." }
    - { topic: /sensor/energy_delivered_tariff1/state, part: "1", import: . }
    - { topic: /sensor/energy_delivered_tariff2/state, part: "2", import: . }
    - { topic: /sensor/energy_returned_tariff1/state, part: "1", export: . }
    - { topic: /sensor/energy_returned_tariff2/state, part: "2", export: . }
  discover: "*"
  example_topic: slimmelezer
  samples:
    - { topic: /sensor/power_returned/state, payload: "0.750", power_w: -750 }
