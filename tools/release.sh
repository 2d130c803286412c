#!/bin/bash
# Makes a release: tools/release.sh OUT [RUNTIME...]
#
# OUT gets an archive for each runtime, a Debian package for each Linux runtime, the NuGet packages, the tree of a
# Home Assistant app repository, and SHA256SUMS. If runtimes are named, the NuGet packages are left out.
# linux-arm is built only if it is named, because it has never been tried.
# If a runtime does not build, the script makes the rest and then fails.
# IMAGE is the name under which the images will be pushed, and PROJECT_URL is the project's page.
set -euo pipefail

[ $# -gt 0 ] || { echo "Usage: tools/release.sh OUT [RUNTIME...]" >&2; exit 2; }
[ -z "$(ls -A "$1" 2>/dev/null)" ] || { echo "$1 is not empty, and is left as it is." >&2; exit 1; }
mkdir -p "$1"
out=$(realpath "$1")
shift
cd "$(dirname "$0")/.."

declare -A debian_architectures=([linux-x64]=amd64 [linux-arm64]=arm64 [linux-arm]=armhf)
runtimes=("$@")
[ $# -gt 0 ] || runtimes=(linux-x64 linux-arm64 win-x64 osx-arm64 osx-x64)
image=${IMAGE:-localhost/ripplecast}
version=$(dotnet msbuild src/Ripplecast.Common -restore -target:MinVer -getProperty:MinVerVersion)
scratch=$(mktemp --directory)
trap 'rm -rf "$scratch"' EXIT
umask 022

write_archive() {
  local runtime=$1 name="ripplecast-$version-$1"
  cp -r "artifacts/$runtime" "$scratch/$name"
  cp LICENSE CHANGELOG.md "$scratch/$name"
  chmod -R u=rwX,go=rX "$scratch/$name"
  if [[ $runtime == win-* ]]; then
    (cd "$scratch" && zip --quiet --recurse-paths -9 "$out/$name.zip" "$name")
  else
    XZ_OPT=--threads=0 tar --create --xz --owner=0 --group=0 --directory "$scratch" --file "$out/$name.tar.xz" "$name"
  fi
}

write_package() {
  local runtime=$1 architecture=${debian_architectures[$1]} root="$scratch/package-$1"
  mkdir -p "$root"/{DEBIAN,opt,usr/bin}
  cp -r "artifacts/$runtime" "$root/opt/ripplecast"
  ln -s /opt/ripplecast/ripplecast "$root/usr/bin/ripplecast"
  install -D --mode 644 deploy/ripplecast.service "$root/usr/lib/systemd/system/ripplecast.service"
  install -D --mode 644 LICENSE "$root/usr/share/doc/ripplecast/copyright"
  install -D --mode 644 CHANGELOG.md "$root/usr/share/doc/ripplecast/CHANGELOG.md"
  install --mode 755 deploy/debian/{postinst,prerm,postrm} "$root/DEBIAN"
  chmod -R u=rwX,go=rX "$root"

  # Debian sorts a version with a tilde before the release that it leads to.
  sed -e "s/@VERSION@/${version/-/\~}/" -e "s/@ARCHITECTURE@/$architecture/" \
    -e "s/@SIZE_KB@/$(du --summarize --block-size=1K "$root" | cut -f 1)/" deploy/debian/control >"$root/DEBIAN/control"
  dpkg-deb --build --root-owner-group -Zxz "$root" "$out/ripplecast_${version}_$architecture.deb" >/dev/null
}

write_app_repository() {
  local tree="$out/home-assistant"
  mkdir "$tree"
  cp -r deploy/home-assistant "$tree/ripplecast"
  cp CHANGELOG.md "$tree/ripplecast"
  sed --in-place "1c version: \"$version\"\nimage: $image-app" "$tree/ripplecast/config.yaml"
  printf 'name: Ripplecast\nmaintainer: The Ripplecast contributors\n' >"$tree/repository.yaml"
  if [ -n "${PROJECT_URL:-}" ]; then
    echo "url: $PROJECT_URL" | tee --append "$tree/repository.yaml" >>"$tree/ripplecast/config.yaml"
  fi
}

unbuilt=()
for runtime in "${runtimes[@]}"; do
  echo "Building $version for $runtime."
  if ! tools/publish.sh "$runtime"; then
    unbuilt+=("$runtime")
    continue
  fi
  write_archive "$runtime"
  if [ -n "${debian_architectures[$runtime]:-}" ]; then
    write_package "$runtime"
  fi
done

if [ $# -eq 0 ]; then
  echo "Packing the tool and the libraries."
  for project in Signals Telegrams Quality Statistics Forecasting Cli; do
    dotnet pack "src/Ripplecast.$project" --artifacts-path artifacts/build --output "$out" --nologo --verbosity quiet \
      -p:RunAnalyzers=false
  done
fi

write_app_repository
cd "$out"
find . -type f -printf '%P\0' | sort --zero-terminated | xargs --null sha256sum >"$scratch/SHA256SUMS"
mv "$scratch/SHA256SUMS" .
[ -n "${IMAGE:-}" ] || echo "IMAGE is not set, so the app names $image-app, which Home Assistant cannot fetch." >&2
if [ ${#unbuilt[@]} -gt 0 ]; then
  echo "The release in $out is not complete. These runtimes did not build: ${unbuilt[*]}." >&2
  exit 1
fi
echo "The release $version is in $out."
