name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write
  packages: write

jobs:
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      GH_TOKEN: ${{ github.token }}
      PROJECT_URL: ${{ github.server_url }}/${{ github.repository }}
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
      - name: Prepare
        run: |
          echo "IMAGE=ghcr.io/${GITHUB_REPOSITORY,,}" >>"$GITHUB_ENV"
          echo "OUT=$RUNNER_TEMP/release" >>"$GITHUB_ENV"
          sudo apt-get update
          sudo apt-get install --yes buildah qemu-user-static zip
      - name: Build
        run: tools/release.sh "$OUT"
      - name: Push the images
        run: |
          buildah login --username "$GITHUB_ACTOR" --password-stdin "${IMAGE%%/*}" <<<"$GH_TOKEN"
          tools/images.sh "$OUT" --push
      - name: Publish the files
        env:
          IS_PRERELEASE: ${{ contains(github.ref_name, '-') }}
        run: |
          gh release create "$GITHUB_REF_NAME" --prerelease="$IS_PRERELEASE" --notes-file "$RUNNER_TEMP/notes.md" \
            "$OUT"/*.* "$OUT/SHA256SUMS"
      # This comes last, because Home Assistant offers the update as soon as the branch has it.
      - name: Update the app's branch
        if: ${{ !contains(github.ref_name, '-') }}
        run: tools/push-app-branch.sh "$OUT"
