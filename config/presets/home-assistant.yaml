# One entity of the statestream. It is sent only on change, so a power value may hold for hours.
# With publish_attributes the sensor names its unit, which then holds in place of the configuration's.
ha-energy:
  hold_minutes: 720
  read:
    - { topic: /state, import: . }
  discover: "*/sensor/*"
  unit_topic: /unit_of_measurement
  example_topic: statestream/sensor/grid_energy
  samples:
    - { topic: /state, payload: "640.25", import_kwh: 640.25 }
    - { topic: /state, payload: unavailable }

ha-power:
  hold_minutes: 720
  read:
    - { topic: /state, power: . }
  discover: "*/sensor/*"
  unit_topic: /unit_of_measurement
  example_topic: statestream/sensor/grid_power
  samples:
    - { topic: /state, payload: "-415", power_w: -415 }
