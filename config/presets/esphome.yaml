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

# Topics follow the sensors' names. These are the component's own keys, and the names in its examples.
esphome-dsmr:
  power_unit: kW
  # One common configuration sends W. The meter's own kW are written with three decimals, so a whole number tells the two apart.
  whole_power_unit: W
  read:
    - { topic: /sensor/power_delivered/state, part: delivered, power: . }
    - { topic: /sensor/power_consumed/state, part: delivered, power: . }
    - { topic: /sensor/power_returned/state, part: returned, power: "- ." }
    - { topic: /sensor/power_produced/state, part: returned, power: "- ." }
    - { topic: /sensor/energy_delivered_tariff1/state, part: "1", import: . }
    - { topic: /sensor/energy_delivered_tariff2/state, part: "2", import: . }
    - { topic: /sensor/energy_consumed_tariff_1/state, part: "1", import: . }
    - { topic: /sensor/energy_consumed_tariff_2/state, part: "2", import: . }
    - { topic: /sensor/energy_returned_tariff1/state, part: "1", export: . }
    - { topic: /sensor/energy_returned_tariff2/state, part: "2", export: . }
    - { topic: /sensor/energy_produced_tariff_1/state, part: "1", export: . }
    - { topic: /sensor/energy_produced_tariff_2/state, part: "2", export: . }
  discover: "*"
  example_topic: slimmelezer
  samples:
    - { topic: /sensor/power_returned/state, payload: "0.750", power_w: -750 }
    - { topic: /sensor/power_consumed/state, payload: "0.320", power_w: 320 }
    - { topic: /sensor/energy_consumed_tariff_1/state, payload: "4100.125", import_kwh: 4100.125 }
    - { topic: /sensor/power_delivered/state, payload: "450", power_w: 450 }
