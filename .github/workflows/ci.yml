name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      # The version whose error messages the tests record.
      - run: |
          rustup toolchain install 1.95.0 --profile minimal --component rustfmt,clippy
          rustup default 1.95.0
      - run: bash .ci/run

  # The tests that hold on any system. Left out are those that record the compiler's messages, and
  # those that pin a plan or a gain, which follow the caches and the instruction set.
  systems:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-latest, windows-latest, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: |
          rustup toolchain install 1.95.0 --profile minimal --no-self-update
          rustup default 1.95.0
      - run: cargo test --locked --package lattice-tile-core --package lattice-tile-rt
      - run: cargo test --locked --package lattice-tile --test robustness --test spellings --test traps
      # One nest for each engine with the register blocks, on two threads.
      - run: |
          cp Cargo.lock tests/platforms/
          cargo run --release --manifest-path tests/platforms/Cargo.toml -- global-pool 2
        env:
          RAYON_NUM_THREADS: 2

  # The `rust-version` of Cargo.toml.
  minimum-version:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: |
          rustup toolchain install 1.89.0 --profile minimal --no-self-update
          rustup default 1.89.0
      - run: >-
          cargo check --locked --package lattice-tile --package lattice-tile-core
          --package lattice-tile-macros --package lattice-tile-rt
      - run: cargo test --locked --doc

  other-targets:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      # Cargo needs them to fetch crates, and the image has none.
      - run: scripts/apt-install ca-certificates
      - run: scripts/wasm
      - run: scripts/windows
      - run: scripts/macos
