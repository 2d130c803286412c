#!/bin/bash
# Measures the memory of one site: tools/site-memory.sh PROGRAM [SECONDS]
#
# The site has a 48 kHz receiver that is told nothing, a relay, a tariff, and three meters with 90 days of history that
# report every second. The mains and the meters are simulated, and a dashboard asks for the status. It needs Mosquitto.
set -euo pipefail

program=$(realpath "$1")
tools=$(realpath "$(dirname "$0")")
seconds=${2:-120}
http_port=${HTTP_PORT:-18090}
mqtt_port=${MQTT_PORT:-18091}
meters=(house car solar)
cd "$(mktemp --directory)"
trap 'kill $(jobs -p); wait; rm -rf "$PWD"' EXIT

"$program" simulate --rate 48000 --raw --telegram 17:on,17:off --duration "$((seconds + 30))" \
  --out mains.raw 2>/dev/null
# shellcheck disable=SC2016 # The player expands this.
echo 'for ((s = 0; ; s++)); do dd if=mains.raw bs=96000 skip=$s count=1 status=none || exit; sleep 1; done' >play.sh
cat >ripplecast.yaml <<END
timezone: Europe/Zurich
country: CH
http: { listen: "127.0.0.1:$http_port" }
mqtt: { url: "mqtt://127.0.0.1:$mqtt_port" }
receivers: [{ name: cellar, source: { command: [bash, play.sh], rate_hz: 48000 } }]
relays: [{ name: boiler, decabit: 17 }]
tariff: { currency: CHF, price: 0.31, relays: { boiler: 0.22 } }
meters:
$(for meter in "${meters[@]}"; do echo "  - { name: $meter, preset: json, topic: $meter }"; done)
END

"$tools/simulated-load.sh" 90 >history.csv
for meter in "${meters[@]}"; do
  "$program" import history.csv --meter "$meter" --config ripplecast.yaml >/dev/null 2>&1
done

/usr/sbin/mosquitto -p "$mqtt_port" 2>/dev/null &
"$program" run --config ripplecast.yaml >log 2>&1 &
service=$!
for ((second = 0; second < seconds; second++)); do
  sleep 1
  for meter in "${meters[@]}"; do
    mosquitto_pub -p "$mqtt_port" -q 1 -t "$meter" -m "{\"power_w\": $((RANDOM % 3000))}"
  done
  curl --silent --output /dev/null "http://127.0.0.1:$http_port/api/v1/status" || true
done

curl --fail --silent --show-error --output /dev/null "http://127.0.0.1:$http_port/api/v1/meters/house/forecast"
grep --quiet 'heard decabit' log
awk '/^(VmHWM|VmRSS|RssAnon|RssFile|RssShmem):/ { printf "%s %.0f MB\n", $1, $2 * 1024 / 1e6 }' "/proc/$service/status"
