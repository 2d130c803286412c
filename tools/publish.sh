#!/bin/sh
# Builds self-contained programs into artifacts/RUNTIME/. Name runtimes to build only those.
set -eu
cd "$(dirname "$0")/.."

[ $# -gt 0 ] || set -- linux-x64 linux-arm64 win-x64
for runtime in "$@"; do
  if [ "$runtime" = home-assistant ]; then
    echo "The app now uses prebuilt images. 'tools/release.sh OUT' writes it to OUT/home-assistant." >&2
    exit 2
  fi

  # The analysers have run in every ordinary build, and would double the time here.
  rm -rf "artifacts/$runtime"
  dotnet publish src/Ripplecast.Cli --configuration Release --runtime "$runtime" --self-contained \
    --artifacts-path artifacts/build --output "artifacts/$runtime" --nologo --verbosity quiet \
    -p:RunAnalyzers=false -p:SmallProgram=true
done
