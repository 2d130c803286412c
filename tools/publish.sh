#!/bin/sh
# Builds self-contained programs into artifacts/RUNTIME/. Name runtimes to build only those.
# 'home-assistant' assembles artifacts/home-assistant/ripplecast/, which installs as a local app.
set -eu
cd "$(dirname "$0")/.."

publish() {
  dotnet publish src/Ripplecast.Cli --configuration Release --runtime "$1" --self-contained \
    --artifacts-path artifacts/build --output "$2"
}

[ $# -gt 0 ] || set -- linux-x64 linux-arm64 win-x64
for target in "$@"; do
  if [ "$target" = home-assistant ]; then
    app=artifacts/home-assistant/ripplecast
    rm -rf "$app"
    publish linux-x64 "$app/programs/x86_64"
    publish linux-arm64 "$app/programs/aarch64"
    cp deploy/home-assistant/* "$app"
  else
    publish "$target" "artifacts/$target"
  fi
done
