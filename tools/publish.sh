#!/bin/sh
# Builds self-contained programs into artifacts/RUNTIME/. Name runtimes to build only those.
set -eu
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- linux-x64 linux-arm64 win-x64
for runtime in "$@"; do
  dotnet publish src/Ripplecast.Cli --configuration Release --runtime "$runtime" --self-contained \
    --artifacts-path artifacts/build --output "artifacts/$runtime"
done
