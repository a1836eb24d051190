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
    env:
      MIDIS_BROWSER: /usr/bin/google-chrome
      MIDIS_MIRROR: ${{ github.workspace }}/.cache/sources
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/cache@v4
        with:
          path: .cache/sources
          key: sources-${{ hashFiles('ingest/manifest.csv') }}
      - run: bash .ci/run
