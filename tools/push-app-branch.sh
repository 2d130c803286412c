#!/bin/bash
# Commits a release's app repository to the branch that users add to Home Assistant's store:
# tools/push-app-branch.sh OUT [REMOTE]
set -euo pipefail

[ $# -gt 0 ] || { echo "Usage: tools/push-app-branch.sh OUT [REMOTE]" >&2; exit 2; }
tree=$(realpath "$1/home-assistant")
remote=${2:-origin}
branch=home-assistant
version=$(sed --quiet 's/^version: "\(.*\)"$/\1/p' "$tree/ripplecast/config.yaml")

# Each release follows the last one on the branch, so that the Supervisor can pull it.
parent=()
if [ -n "$(git ls-remote --heads "$remote" "$branch")" ]; then
  git fetch --quiet "$remote" "$branch"
  parent=(-p FETCH_HEAD)
fi

# A separate index leaves the checkout as it is. The commit has the author of the released one.
scratch=$(mktemp --directory)
trap 'rm -rf "$scratch"' EXIT
GIT_DIR=$(git rev-parse --absolute-git-dir)
GIT_AUTHOR_NAME=$(git log -1 --format=%an)
GIT_AUTHOR_EMAIL=$(git log -1 --format=%ae)
export GIT_DIR GIT_AUTHOR_NAME GIT_AUTHOR_EMAIL GIT_INDEX_FILE="$scratch/index"
export GIT_COMMITTER_NAME=$GIT_AUTHOR_NAME GIT_COMMITTER_EMAIL=$GIT_AUTHOR_EMAIL
git -C "$tree" --work-tree . add --all
commit=$(git commit-tree "${parent[@]}" -m "Release $version" "$(git write-tree)")
git push --quiet "$remote" "$commit:refs/heads/$branch"
