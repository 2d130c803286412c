# Watching a utility's signal on two phases, with a recording of each frame, for a Prometheus on another machine.
timezone: Europe/Prague
nominal_voltage_v: 230
http: { listen: "0.0.0.0:8080", token_env: RIPPLECAST_TOKEN }
home_assistant: { discovery: false }

receivers:
  - name: l1
    source: { device: "hw:CARD=Device", channels: 2 }
    channel: 1
    protocol: zpa
    frequency_hz: [216.67, 283.33]
    recordings_mb: 500
  - name: l2
    source: { device: "hw:CARD=Device", channels: 2 }
    channel: 2
    min_level_percent: 0.3

relays:
  - { name: low-tariff, receiver: l1, hdo: A1B8DP5 }
