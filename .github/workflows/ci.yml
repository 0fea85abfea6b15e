name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  rig:
    runs-on: ubuntu-24.04
    timeout-minutes: 150
    # The rig needs Debian, and the right to mount for mmdebstrap and bubblewrap.
    container:
      image: debian:trixie
      options: --privileged --init --shm-size 2g
    steps:
      # Without git, the checkout would have no history.
      - run: |
          apt-get update && apt-get install -y --no-install-recommends ca-certificates git
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          persist-credentials: false
      - run: .ci/run
