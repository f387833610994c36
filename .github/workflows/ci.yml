name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - name: Allow the user namespaces that some tests mount in
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run

  # They are built once, so that every platform runs and packs the very same files.
  components:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: scripts/release
      - run: scripts/check-platforms kit
      - uses: actions/upload-artifact@v4
        with:
          name: components
          path: |
            target/dist/extensions
            target/platforms/kit

  platform:
    needs: components
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - name: Keep the line ends that scripts and embedded templates have
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: temporalio/setup-temporal@v0
        with:
          version: v1.9.1
      - uses: actions/download-artifact@v4
        with:
          name: components
          path: target/components
      - name: Pack
        run: scripts/release
        env:
          EXTENSIONS: target/components/dist/extensions
      - name: Test the binary in the archive
        run: |
          mkdir target/unpacked
          tar -xzf target/dist/*.tar.gz -C target/unpacked --strip-components 1
          python -B tests/platforms/check.py target/unpacked/temporal* --kit target/components/platforms/kit --official temporal
      - uses: actions/upload-artifact@v4
        with:
          name: archive-${{ matrix.os }}
          path: target/dist/*.tar.gz*
