# Untested: this workflow has not run.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    container:
      image: python:3.11-bookworm # .ci/run installs Debian's packages
      options: --privileged # for buildah
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - run: bash .ci/run

  compose:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - run: docker compose up --build --detach --wait
      - run: curl -fsS -F file=@examples/zip.png http://127.0.0.1:8000/read | jq -e '.text == "08540" and .accepted'
        shell: bash
      - if: failure()
        run: docker compose logs
