#!/bin/bash
# Prints a plain load file of a made-up house that ends with the last whole hour: tools/simulated-load.sh DAYS
set -euo pipefail

RANDOM=1
now=$(($(date +%s) / 3600))
echo "time,load (kW)"
for ((hour = now - $1 * 24; hour < now; hour++)); do
  TZ=UTC printf '%(%FT%TZ)T,%d.%d\n' $((hour * 3600)) $((hour % 24 / 8)) $((RANDOM % 9 + 1))
done
