# Each alert is silent before its fault has lasted, and fires after.
rule_files: [rules.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="ripplecast"}', values: 1x10 0x20 }
    alert_rule_test:
      - { alertname: RipplecastDown, eval_time: 10m }
      - alertname: RipplecastDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, job: ripplecast }
            exp_annotations: { summary: "Ripplecast does not answer." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_mqtt_connected', values: 1x10 0x20 }
    alert_rule_test:
      - { alertname: RipplecastBrokerAway, eval_time: 13m }
      - alertname: RipplecastBrokerAway
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "The MQTT broker is away, so relays do not follow." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_alarm{kind="mains_lost",name="cellar"}', values: 0x10 1x20 }
      - { series: 'ripplecast_alarm{kind="unusual_load",name="house"}', values: 1x30 }
    alert_rule_test:
      - { alertname: RipplecastSignalFault, eval_time: 10m }
      - alertname: RipplecastSignalFault
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, kind: mains_lost, name: cellar }
            exp_annotations: { summary: "cellar: mains_lost" }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_capture_overruns_total{receiver="cellar"}', values: 0x10 1+1x20 }
    alert_rule_test:
      - { alertname: RipplecastLosesSamples, eval_time: 11m }
      - alertname: RipplecastLosesSamples
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, receiver: cellar }
            exp_annotations: { summary: "cellar loses samples." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_input_peak_ratio{receiver="cellar"}', values: 0.5x10 1x20 }
    alert_rule_test:
      - { alertname: RipplecastInputClips, eval_time: 15m }
      - alertname: RipplecastInputClips
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, receiver: cellar }
            exp_annotations: { summary: "cellar clips; lower the gain." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_meters{meter="house",state="stale"}', values: 0x10 1x20 }
    alert_rule_test:
      - { alertname: RipplecastMeterSilent, eval_time: 15m }
      - alertname: RipplecastMeterSilent
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, meter: house, state: stale }
            exp_annotations: { summary: "house has sent nothing for two hours." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_last_forecast_timestamp_seconds{meter="house"}', values: 0x130 }
    alert_rule_test:
      - { alertname: RipplecastForecastStale, eval_time: 110m }
      - alertname: RipplecastForecastStale
        eval_time: 125m
        exp_alerts:
          - exp_labels: { severity: warning, meter: house }
            exp_annotations: { summary: "The forecast of house is not renewed." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_queue_depth{queue="readings"}', values: 0x10 2000x20 }
    alert_rule_test:
      - { alertname: RipplecastBacklog, eval_time: 15m }
      - alertname: RipplecastBacklog
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, queue: readings }
            exp_annotations: { summary: "The queue of readings does not drain." }
  - interval: 1m
    input_series:
      - { series: 'ripplecast_voltage_ratio{receiver="attic"}', values: 1x10 1.11x50 }
      - { series: 'ripplecast_thd_ratio{receiver="barn"}', values: 0.03x10 0.09x50 }
      - { series: 'ripplecast_flicker_plt{receiver="cellar"}', values: 0.4x10 1.2x50 }
    alert_rule_test:
      - { alertname: RipplecastPoorPowerQuality, eval_time: 35m }
      - alertname: RipplecastPoorPowerQuality
        eval_time: 45m
        exp_alerts:
          - exp_labels: { severity: warning, receiver: attic }
            exp_annotations: { summary: "The voltage, THD or flicker at attic is outside the limits of EN 50160." }
          - exp_labels: { severity: warning, receiver: barn }
            exp_annotations: { summary: "The voltage, THD or flicker at barn is outside the limits of EN 50160." }
          - exp_labels: { severity: warning, receiver: cellar }
            exp_annotations: { summary: "The voltage, THD or flicker at cellar is outside the limits of EN 50160." }
