# The lint and the tests. Those that need the maintainers' reference data or Slurm skip here.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the tests take the earlier releases from the history
      - uses: actions/setup-python@v5
        with:
          python-version: | # the last one is the default, and spacegraphcats needs 3.11
            3.14
            3.11
      # GitHub sets CI, under which a test that lacks what it needs fails instead of skipping.
      - run: env -u CI scripts/lint
      - run: env -u CI scripts/test
