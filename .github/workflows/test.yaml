name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # This is the system on which .ci/run installs the same programs.
    container:
      image: debian:bookworm
      options: --init
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl git libicu72
      - uses: actions/checkout@v5
        with:
          # The version comes from the tags.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - run: xargs --arg-file .ci/test-packages.txt apt-get install --yes --no-install-recommends
        env:
          DEBIAN_FRONTEND: noninteractive
      # The runner sets CI, so a missing outside program fails its test.
      - run: dotnet build && dotnet test --no-build

  other:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      # These machines lack most outside programs. Without CI, their tests are skipped, and the summary counts them.
      - run: dotnet build && env -u CI dotnet test --no-build
        shell: bash
