name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        command:
          - .ci/run
          - .ci/check oldest git musl-extras
          - .ci/check clang aarch64
          - .ci/check sanitize
          - .ci/check no-avx2
          - .ci/check windows
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: >-
          sudo apt-get update && sudo apt-get install -y --no-install-recommends
          clang qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-mingw-w64-x86-64 wine wine64
      - run: ${{ matrix.command }}
