# One channel of a Gen1 EM. Its 'energy' topic goes up and down, so 'total' is the counter.
shelly-gen1-em:
  energy_unit: Wh
  read:
    - { topic: /power, power: . }
    - { topic: /total, import: . }
    - { topic: /total_returned, export: . }
  discover: shellies/shellyem-*/emeter/?
  example_topic: shellies/shellyem-112233/emeter/0
  samples:
    - { topic: /power, payload: "310.5", power_w: 310.5 }
    - { topic: /total, payload: "480250.0", import_kwh: 480.25 }
    - { topic: /total_returned, payload: "1500", export_kwh: 1.5 }

# All three phases. Their counters are not netted against each other: the load is right, but import and export both read high.
shelly-gen1-3em:
  energy_unit: Wh
  read:
    - { topic: /emeter/+/power, power: . }
    - { topic: /emeter/+/total, import: . }
    - { topic: /emeter/+/total_returned, export: . }
  discover: shellies/shellyem3-*
  example_topic: shellies/shellyem3-112233445566
  samples:
    - { topic: /emeter/1/total, payload: "77000", import_kwh: 77 }

shelly-gen1-plug:
  energy_unit: Wmin
  read:
    - { topic: /power, power: . }
    - { topic: /energy, import: . }
  discover: shellies/*/relay/?
  example_topic: shellies/shellyplug-s-112233/relay/0
  samples:
    - { topic: /energy, payload: "120000", import_kwh: 2 }

# Gen2 and later. The topic is the device's prefix; status topics and RPC notifications are both read.
shelly-gen2-em:
  energy_unit: Wh
  read:
    - { topic: "/status/em:0", power: total_act_power }
    - { topic: "/status/emdata:0", import: total_act, export: total_act_ret }
    - { topic: /events/rpc, power: "params.em:0.total_act_power", import: "params.emdata:0.total_act", export: "params.emdata:0.total_act_ret" }
  discover: "*"
  example_topic: shellypro3em-112233445566
  samples:
    - { topic: "/status/emdata:0", payload: '{"id":0,"total_act":64000.5,"total_act_ret":250}', import_kwh: 64.0005, export_kwh: 0.25 }
    - { topic: /events/rpc, payload: '{"method":"NotifyStatus","params":{"em:0":{"total_act_power":-92.5}}}', power_w: -92.5 }

# Single-phase channels, added up: a Pro 3EM in its monophase profile, or a Pro EM.
shelly-gen2-em1:
  energy_unit: Wh
  read:
    - { topic: "/status/em1:0", part: "0", power: act_power }
    - { topic: "/status/em1:1", part: "1", power: act_power }
    - { topic: "/status/em1:2", part: "2", power: act_power }
    - { topic: "/status/em1data:0", part: "0", import: total_act_energy, export: total_act_ret_energy }
    - { topic: "/status/em1data:1", part: "1", import: total_act_energy, export: total_act_ret_energy }
    - { topic: "/status/em1data:2", part: "2", import: total_act_energy, export: total_act_ret_energy }
    - { topic: /events/rpc, part: "0", power: "params.em1:0.act_power", import: "params.em1data:0.total_act_energy", export: "params.em1data:0.total_act_ret_energy" }
    - { topic: /events/rpc, part: "1", power: "params.em1:1.act_power", import: "params.em1data:1.total_act_energy", export: "params.em1data:1.total_act_ret_energy" }
    - { topic: /events/rpc, part: "2", power: "params.em1:2.act_power", import: "params.em1data:2.total_act_energy", export: "params.em1data:2.total_act_ret_energy" }
  discover: "*"
  example_topic: shellyproem50-112233445566
  samples:
    - { topic: "/status/em1:0", payload: '{"id":0,"act_power":75.5}', power_w: 75.5 }
    - { topic: /events/rpc, payload: '{"params":{"em1data:1":{"total_act_energy":3500,"total_act_ret_energy":0}}}', import_kwh: 3.5, export_kwh: 0 }

# Plugs and relays with a meter. Their total is said to include what was returned, which is taken off. A notification
# holds only what has changed, so the two totals may come apart, and each is a counter of its own.
shelly-gen2-switch:
  energy_unit: Wh
  read:
    - { topic: "/status/switch:0", power: apower, import: aenergy.total, export: ret_aenergy.total }
    - { topic: "/status/switch:0", part: returned, import: "- ret_aenergy.total" }
    - { topic: "/status/pm1:0", power: apower, import: aenergy.total, export: ret_aenergy.total }
    - { topic: "/status/pm1:0", part: returned, import: "- ret_aenergy.total" }
    - topic: /events/rpc
      power: ["params.switch:0.apower", "params.pm1:0.apower"]
      import: ["params.switch:0.aenergy.total", "params.pm1:0.aenergy.total"]
      export: ["params.switch:0.ret_aenergy.total", "params.pm1:0.ret_aenergy.total"]
    - topic: /events/rpc
      part: returned
      import: ["- params.switch:0.ret_aenergy.total", "- params.pm1:0.ret_aenergy.total"]
  discover: "*"
  example_topic: shellyplus1pm-112233445566
  samples:
    - { topic: "/status/switch:0", payload: '{"output":true,"apower":18.2,"aenergy":{"total":9050}}', power_w: 18.2, import_kwh: 9.05 }
