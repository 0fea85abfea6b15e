name: Windows

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: windows-${{ github.ref }}
  cancel-in-progress: true

jobs:
  warp:
    runs-on: windows-2025
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        compiler: [msvc, mingw]
    defaults:
      run:
        shell: msys2 {0}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          update: true
          pacboy: gcc:p llvm:p mesa:p meson:p pkgconf:p shaderc:p vulkan-headers:p vulkan-loader:p
      - run: .ci/windows build out ${{ matrix.compiler }}
      - run: .ci/windows install-dozen
        id: dozen
      - run: .ci/windows check out --size 320x180
      # Whatever the check said, since each result is evidence.
      - run: .ci/windows test out
        if: ${{ !cancelled() && steps.dozen.outcome == 'success' }}
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: results-${{ matrix.compiler }}
          path: |
            out/check.json
            out/tests.txt
            out/build/meson-logs/meson-log.txt
