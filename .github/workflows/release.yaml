name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write
  packages: write

env:
  PROJECT_URL: ${{ github.server_url }}/${{ github.repository }}
  OUT: release

# Each job can be run again alone, and a job that fails leaves what the earlier ones have published.
jobs:
  files:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          # The version comes from the tag.
          fetch-depth: 0
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - name: Read the release notes
        run: tools/release-notes.sh "${GITHUB_REF_NAME#v}" >"$RUNNER_TEMP/notes.md"
      - name: Build
        run: IMAGE="ghcr.io/${GITHUB_REPOSITORY,,}" tools/release.sh "$OUT"
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: ${{ env.OUT }}
          overwrite: true
      - name: Publish the files
        env:
          GH_TOKEN: ${{ github.token }}
          IS_PRERELEASE: ${{ contains(github.ref_name, '-') }}
        run: |
          gh release create "$GITHUB_REF_NAME" --prerelease="$IS_PRERELEASE" --notes-file "$RUNNER_TEMP/notes.md" \
            "$OUT"/*.* "$OUT/SHA256SUMS"

  images:
    needs: files
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: ${{ env.OUT }}
      - run: sudo apt-get update && sudo apt-get install --yes buildah qemu-user-static
      - name: Push the images
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          buildah login --username "$GITHUB_ACTOR" --password-stdin ghcr.io <<<"$GH_TOKEN"
          IMAGE="ghcr.io/${GITHUB_REPOSITORY,,}" tools/images.sh "$OUT" --push

  # This comes last, because Home Assistant offers the update as soon as the branch has it.
  app:
    needs: images
    if: ${{ !contains(github.ref_name, '-') }}
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: ${{ env.OUT }}
      - run: sudo apt-get update && sudo apt-get install --yes skopeo
      - name: Fetch the images without a login, as users do
        run: |
          for image in "ghcr.io/${GITHUB_REPOSITORY,,}"{,-app}; do
            if ! skopeo inspect --no-creds "docker://$image:${GITHUB_REF_NAME#v}" >/dev/null; then
              echo "::error::$image cannot be fetched without a login. Make the package public, and run this job again."
              exit 1
            fi
          done
      - name: Update the app's branch
        run: tools/push-app-branch.sh "$OUT"
