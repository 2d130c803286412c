# Three nodes, PostgreSQL and Mosquitto on one host. Ports are published on loopback alone.
# Set RIPPLECAST_TOKEN to 16 characters or more, and POSTGRES_PASSWORD to letters and digits.
x-node: &node
  build: { context: .., dockerfile: deploy/Containerfile }
  restart: unless-stopped
  stop_grace_period: 40s
  depends_on: [mosquitto, postgres]
  secrets: [token]
  environment:
    POSTGRES: Host=postgres;Database=ripplecast;Username=ripplecast;Password=${POSTGRES_PASSWORD:?}
  volumes: ["./compose/node.yaml:/etc/ripplecast/ripplecast.yaml:ro"]

services:
  node1: { <<: *node, ports: ["127.0.0.1:8081:8080"] }
  node2: { <<: *node, ports: ["127.0.0.1:8082:8080"] }
  node3: { <<: *node, ports: ["127.0.0.1:8083:8080"] }

  postgres:
    image: postgres:15
    restart: unless-stopped
    command: [postgres, -c, shared_buffers=512MB, -c, max_wal_size=4GB]
    shm_size: 256mb
    environment:
      POSTGRES_USER: ripplecast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql/data"]

  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

secrets:
  token: { environment: RIPPLECAST_TOKEN }

volumes: { postgres: {}, mosquitto: {} }
