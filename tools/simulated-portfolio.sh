#!/bin/bash
# Prints hourly load and temperature for many simulated homes: tools/simulated-portfolio.sh METERS DAYS
# The rows run hour by hour from 2026-01-01, and end with two days of weather without load.
set -euo pipefail

[ $# -eq 2 ] || { echo "Usage: tools/simulated-portfolio.sh METERS DAYS" >&2; exit 2; }
seq 0 $((24 * ($2 + 2) - 1)) | sed 's/.*/2026-01-01T00:00Z + & hours/' | date --utc --file - +%FT%TZ \
  | awk -v meters="$1" -v hours=$((24 * $2)) '
    BEGIN { srand(1); print "meter,time,load,temperature" }
    {
      hour = NR - 1
      front = 0.97 * front + 2 * (rand() - 0.5)
      celsius = 6 + front + 4 * sin((hour - 9) * 3.14159 / 12)
      usual = 0.3 + 0.5 * (hour % 24 >= 17 && hour % 24 < 22)
      for (meter = 0; meter < meters; meter++) {
        load = hour < hours ? sprintf("%.3f", usual * (0.5 + rand()) + 0.02 * (meter % 4) * (20 - celsius)) : ""
        printf "home-%05d,%s,%s,%.1f\n", meter, $1, load, celsius
      }
    }'
