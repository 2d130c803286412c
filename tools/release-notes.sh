#!/bin/bash
# Prints a version's section of CHANGELOG.md, and fails if there is none: tools/release-notes.sh VERSION
set -euo pipefail

# A pre-release such as 0.2.0-rc.1 takes the notes of 0.2.0.
heading="## ${1%%-*}"
notes=$(awk -v heading="$heading" '/^## / { is_wanted = ($0 == heading); next } is_wanted' \
  "$(dirname "$0")/../CHANGELOG.md")
[ -n "$notes" ] || { echo "CHANGELOG.md has no section '$heading'." >&2; exit 1; }
echo "$notes"
