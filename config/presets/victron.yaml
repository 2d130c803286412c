# A grid meter on Venus OS, which publishes only while its keep-alive topic is written to.
victron:
  keep_alive: R/{2}/keepalive
  read:
    - { topic: /Ac/Power, power: value }
    - { topic: /Ac/Energy/Forward, import: value }
    - { topic: /Ac/Energy/Reverse, export: value }
  discover: N/*/grid/*
  example_topic: N/112233445566/grid/31
  samples:
    - { topic: /Ac/Energy/Reverse, payload: '{"value": 12.5}', export_kwh: 12.5 }
    - { topic: /Ac/Power, payload: '{"value": null}' }
