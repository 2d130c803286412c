# Ports are published on loopback alone. Set RIPPLECAST_TOKEN to 16 characters or more, and GRAFANA_PASSWORD.
services:
  ripplecast:
    build: { context: .., dockerfile: deploy/Containerfile }
    restart: unless-stopped
    depends_on: [mosquitto]
    ports: ["127.0.0.1:8080:8080"]
    secrets: [token]
    volumes:
      - ./compose/ripplecast.yaml:/etc/ripplecast/ripplecast.yaml:ro
      - ripplecast:/data
    # For a sound card, with the host's number for the group:
    # devices: [/dev/snd]
    # group_add: ["29"]

  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  prometheus:
    image: prom/prometheus
    restart: unless-stopped
    secrets: [token]
    volumes:
      - ./compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/rules.yaml:/etc/prometheus/rules.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?}
    volumes:
      - ./compose/grafana-datasources.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/ripplecast.yaml:ro
      - ./grafana:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

secrets:
  token: { environment: RIPPLECAST_TOKEN }

volumes: { ripplecast: {}, mosquitto: {}, prometheus: {}, grafana: {} }
