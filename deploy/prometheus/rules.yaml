groups:
  - name: ripplecast
    rules:
      - alert: RipplecastDown
        expr: up{job="ripplecast"} == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "Ripplecast does not answer." }
      - alert: RipplecastBrokerAway
        expr: ripplecast_mqtt_connected == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "The MQTT broker is away, so relays do not follow." }
      - alert: RipplecastSignalFault
        expr: ripplecast_alarm{kind!~"unusual_load|meter_silent|over_limit"} == 1
        for: 2m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.name }}: {{ $labels.kind }}" }
      - alert: RipplecastLosesSamples
        expr: increase(ripplecast_capture_overruns_total[15m]) > 3
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.receiver }} loses samples." }
      - alert: RipplecastInputClips
        expr: ripplecast_input_peak_ratio > 0.99
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.receiver }} clips; lower the gain." }
      - alert: RipplecastPoorPowerQuality
        expr: abs(ripplecast_voltage_ratio - 1) > 0.1 or ripplecast_thd_ratio > 0.08 or ripplecast_flicker_plt > 1
        for: 30m
        labels: { severity: warning }
        annotations: { summary: "The voltage, THD or flicker at {{ $labels.receiver }} is outside the limits of EN 50160." }
      - alert: RipplecastMeterSilent
        expr: ripplecast_meters{state="stale"} > 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.meter }} has sent nothing for two hours." }
      - alert: RipplecastOverLimit
        expr: ripplecast_alarm{kind="over_limit"} == 1
        labels: { severity: critical }
        annotations: { summary: "The running quarter hour of {{ $labels.name }} is heading over its limit." }
      - alert: RipplecastForecastStale
        expr: time() - ripplecast_last_forecast_timestamp_seconds > 2 * 3600
        labels: { severity: warning }
        annotations: { summary: "The forecast of {{ $labels.meter }} is not renewed." }
      - alert: RipplecastBacklog
        expr: ripplecast_queue_depth{queue=~"readings|outbox"} > 500
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The queue of {{ $labels.queue }} does not drain." }
