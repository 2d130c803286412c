#!/bin/bash
# The steps of check-release.sh inside a new Debian. Do not run this on a machine that you use: it purges the package.
set -euo pipefail
trap 'echo "check-installed.sh failed in line $LINENO." >&2; cat log >&2' ERR
cd /check
touch log
config=/etc/ripplecast/ripplecast.yaml
api=http://127.0.0.1:8080/api/v1

# Starts the unit's own command as the unit's user, and waits until it is healthy.
serve() {
  local unit=/usr/lib/systemd/system/ripplecast.service command user
  read -ra command < <(sed --quiet 's/^ExecStart=//p' "$unit")
  user=$(sed --quiet 's/^User=//p' "$unit")
  setpriv --reuid "$user" --regid "$user" --init-groups "${command[@]}" >log 2>&1 &
  service=$!
  get ../../healthz >/dev/null
}

stop() {
  kill "$service"
  wait "$service"
}

get() {
  curl --fail --silent --retry 60 --retry-delay 1 --retry-all-errors "$api/$1"
}

if command -v dotnet; then
  exit 1
fi
dpkg --install ripplecast.deb >log 2>&1
id --name --groups ripplecast | grep --word-regexp audio | grep --quiet --word-regexp dialout
ripplecast decode mains.wav --json >telegrams.jsonl
ripplecast forecast load.csv --timezone Europe/Zurich --format csv >forecast.csv
ripplecast forecast load.csv --timezone Europe/Zurich --plot forecast.png >log
[ -s forecast.png ]

echo "closed_days: 2030-01-01" >>"$config"
cp "$config" edited.yaml
serve
curl --fail --silent --output log --request PUT --data '{"preset": "json", "topic": "m", "label": "Küche"}' \
  "$api/settings/meters/house"
curl --fail --silent --output log --data-binary @load.csv "$api/meters/house/import"
get meters/house/forecast | grep p90 >/dev/null
get openapi.json | grep settings >/dev/null
get meters/house/hours.csv >hours.csv
[ "$(wc --lines <hours.csv)" -eq "$(wc --lines <load.csv)" ]
stop

dpkg --install next.deb >log 2>&1
cmp "$config" edited.yaml
serve
get settings.yaml | grep Küche >/dev/null
get meters/house/hours.csv | cmp - hours.csv
stop

dpkg --remove ripplecast >log 2>&1
cmp "$config" edited.yaml
[ ! -e /opt/ripplecast ]
dpkg --purge ripplecast >log 2>&1
[ ! -e "$config" ]
[ -s /var/lib/ripplecast/ripplecast.db ]
