#!/bin/bash
# Takes docs/dashboard.png from the demo. It needs Chromium, and the packages of 'npm install'.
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

node tools/screenshot.mjs "$(sed --quiet 's/^Dashboard: //p' "$scratch/log")" docs/dashboard.png
