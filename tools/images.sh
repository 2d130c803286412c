#!/bin/bash
# Builds the images of a release with buildah: tools/images.sh OUT [--push]
#
# IMAGE:VERSION is the service and IMAGE-app:VERSION is the Home Assistant app. Each covers every architecture that has
# a package in OUT. Other architectures than this machine's need qemu-user-static.
# ARCHITECTURES names fewer architectures, and BASE names another base image.
set -euo pipefail

[ $# -gt 0 ] || { echo "Usage: tools/images.sh OUT [--push]" >&2; exit 2; }
out=$(realpath "$1")
file=$(realpath "$(dirname "$0")/../deploy/release.Containerfile")
image=${IMAGE:-localhost/ripplecast}
version=$(sed --quiet 's/^version: "\(.*\)"$/\1/p' "$out/home-assistant/ripplecast/config.yaml")
declare -A platforms=([amd64]=linux/amd64 [arm64]=linux/arm64 [armhf]=linux/arm/v7)
declare -A home_assistant_architectures=([amd64]=amd64 [arm64]=aarch64)

build() {
  local target=$1 name=$2 architecture=$3
  buildah build --file "$file" --target "$target" --platform "${platforms[$architecture]}" --manifest "$name:$version" \
    --build-arg "PACKAGE=ripplecast_${version}_$architecture.deb" ${BASE:+--build-arg "BASE=$BASE"} \
    --label "org.opencontainers.image.version=$version" \
    ${PROJECT_URL:+--label "org.opencontainers.image.source=$PROJECT_URL"} "${@:4}" "$out"
}

for architecture in ${ARCHITECTURES:-"${!platforms[@]}"}; do
  [ -e "$out/ripplecast_${version}_$architecture.deb" ] || continue
  build service "$image" "$architecture"
  if [ -n "${home_assistant_architectures[$architecture]:-}" ]; then
    build app "$image-app" "$architecture" --label io.hass.type=app --label "io.hass.version=$version" \
      --label "io.hass.arch=${home_assistant_architectures[$architecture]}"
  fi
done

if [ "${2:-}" = --push ]; then
  for name in "$image" "$image-app"; do
    buildah manifest push --all "$name:$version" "docker://$name:$version"
  done

  # A version with a hyphen is a pre-release.
  [[ $version == *-* ]] || buildah manifest push --all "$image:$version" "docker://$image:latest"
fi
