name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    # .ci/run expects Debian 12 and root, and installs PostgreSQL 15, PgBouncer and Chromium by itself.
    container:
      image: node:20-bookworm
      # Tests stop database servers, which stay behind as zombies without an init process.
      # PostgreSQL and Chromium need more shared memory than Docker's 64 MB.
      options: --init --shm-size 2g
    env:
      # Some tools colour their output wherever CI is set, and tests read that output.
      NO_COLOR: "1"
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: .ci/run
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: test-results
          path: test-results
          if-no-files-found: ignore
