#!/bin/bash
# Tests a release as its users get it: tools/check-release.sh OUT [RECORDING]
#
# It installs the amd64 package into a new Debian that has no .NET, and runs the arm64 archive under qemu-user. The
# recording is decoded by both; without one, mains is simulated. It needs root, debootstrap, qemu-user and
# libc6-arm64-cross with libstdc++6-arm64-cross. If buildah is installed, it also builds and runs the images.
set -euo pipefail

[ $# -gt 0 ] || { echo "Usage: tools/check-release.sh OUT [RECORDING]" >&2; exit 2; }
out=$(realpath "$1")
tools=$(realpath "$(dirname "$0")")
scratch=$(mktemp --directory)
trap 'rm -rf "$scratch"' EXIT
root="$scratch/debian"

# Runs a command in the new Debian. It gets its own mounts and its own loopback, so it reaches nothing else.
in_debian() {
  # shellcheck disable=SC2016 # The inner shell expands these.
  unshare --mount --pid --net --fork --kill-child --mount-proc="$root/proc" sh -c \
    'ip link set lo up && exec env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin chroot "$0" "$@"' "$root" "$@"
}

install_debian() {
  local mirror
  # shellcheck disable=SC2016 # apt-get expands this.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -1)
  debootstrap --variant=minbase --include=ca-certificates,curl,libssl3t64 trixie "$root" "$mirror" >"$scratch/log" \
    || { tail "$scratch/log"; return 1; }
}

check_files() {
  (cd "$out" && sha256sum --check --quiet SHA256SUMS)
  grep --quiet '^image: ' "$out/home-assistant/ripplecast/config.yaml"

  # The app's branch gets two releases in a row, and must then hold the tree.
  git init --quiet --bare "$scratch/remote.git"
  "$tools/push-app-branch.sh" "$out" "$scratch/remote.git"
  "$tools/push-app-branch.sh" "$out" "$scratch/remote.git"
  git clone --quiet --branch home-assistant "$scratch/remote.git" "$scratch/store"
  diff --recursive --exclude .git "$out/home-assistant" "$scratch/store"
  [ "$(git -C "$scratch/store" rev-list --count HEAD)" -eq 2 ]
}

check_images() {
  export IMAGE=localhost/ripplecast BASE=localhost/debian ARCHITECTURES=amd64
  export BUILDAH_ISOLATION=chroot CONTAINERS_STORAGE_CONF="$scratch/storage.conf"
  printf '[storage]\ndriver = "vfs"\nrunroot = "%s/run"\ngraphroot = "%s/images"\n' "$scratch" "$scratch" \
    >"$CONTAINERS_STORAGE_CONF"
  local base service app
  base=$(buildah from scratch)
  buildah add --quiet "$base" "$root" / >/dev/null
  buildah commit --quiet --rm "$base" "$BASE" >/dev/null
  "$tools/images.sh" "$out" >"$scratch/log" 2>&1 || { tail -20 "$scratch/log"; return 1; }

  service=$(buildah from --pull-never "$IMAGE:$version")
  [ "$(buildah run "$service" -- id --user --name)" = ripplecast ]
  buildah run "$service" -- sh -c \
    'cd /data && ripplecast simulate --telegram 17:on --out a.wav && ripplecast decode a.wav' \
    2>/dev/null | grep '17 on' >/dev/null
  app=$(buildah from --pull-never "$IMAGE-app:$version")
  buildah run "$app" -- ripplecast devices | grep pulse >/dev/null
}

check_package() {
  mkdir "$root/check"
  cp "$out/ripplecast_${version}_amd64.deb" "$root/check/ripplecast.deb"
  cp "$tools/check-installed.sh" "$scratch/mains.wav" "$scratch/load.csv" "$root/check"

  # The same package with a higher version stands for the next release.
  dpkg-deb --raw-extract "$root/check/ripplecast.deb" "$scratch/next"
  sed --in-place 's/^Version: /Version: 1:/' "$scratch/next/DEBIAN/control"
  dpkg-deb --build -Znone "$scratch/next" "$root/check/next.deb" >/dev/null
  in_debian bash /check/check-installed.sh
}

check_arm64() {
  tar --extract --file "$out/ripplecast-$version-linux-arm64.tar.xz" --directory "$scratch"
  local arm=(env DOTNET_EnableWriteXorExecute=0 qemu-aarch64 -L /usr/aarch64-linux-gnu
    "$scratch/ripplecast-$version-linux-arm64/ripplecast")
  "${arm[@]}" decode "$scratch/mains.wav" --json >"$scratch/telegrams.jsonl"
  "${arm[@]}" forecast "$scratch/load.csv" --timezone Europe/Zurich --format csv >"$scratch/forecast.csv"
  python3 "$tools/compare-results.py" "$root/check" "$scratch" telegrams.jsonl forecast.csv
}

write_inputs() {
  tar --extract --file "$out/ripplecast-$version-linux-x64.tar.xz" --directory "$scratch"
  if [ -n "$1" ]; then
    cp "$1" "$scratch/mains.wav"
  else
    "$scratch/ripplecast-$version-linux-x64/ripplecast" simulate --telegram 17:on,17:off --out "$scratch/mains.wav"
  fi
  "$tools/simulated-load.sh" 28 >"$scratch/load.csv"
}

version=$(sed --quiet 's/^version: "\(.*\)"$/\1/p' "$out/home-assistant/ripplecast/config.yaml")
check_files
write_inputs "${2:-}"
install_debian
if command -v buildah >/dev/null; then
  check_images
  echo "The images build and run."
fi
check_package
echo "The amd64 package installs, runs, upgrades and is removed without losing anything."
check_arm64
echo "The arm64 program gives the same results under qemu."
