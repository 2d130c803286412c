#!/bin/bash
# Takes docs/dashboard.png from the demo. It needs Chromium.
set -euo pipefail
cd "$(dirname "$0")/.."

dotnet build src/Ripplecast.Cli --nologo --verbosity quiet
scratch=$(mktemp --directory)
dotnet src/Ripplecast.Cli/bin/Debug/net10.0/ripplecast.dll demo --port 0 >"$scratch/log" &
demo=$!
trap 'kill "$demo"; wait "$demo"; rm -rf "$scratch"' EXIT

until grep --quiet '^Forecast:' "$scratch/log" && grep --quiet '^Telegram:' "$scratch/log"; do
  kill -0 "$demo"
  sleep 1
done

# Chromium refuses to run as root with its sandbox.
sandbox=()
[ "$EUID" -ne 0 ] || sandbox=(--no-sandbox)

# The page keeps an event stream open and never finishes loading, so the picture is taken after a fixed time.
chromium --headless "${sandbox[@]}" --hide-scrollbars --user-data-dir="$scratch/profile" --lang=en-GB \
  --disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' \
  --window-size=1280,900 --timeout=10000 --screenshot=docs/dashboard.png \
  "$(sed --quiet 's/^Dashboard: //p' "$scratch/log")"
