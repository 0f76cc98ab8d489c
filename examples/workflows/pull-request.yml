# This fails a pull request that is slower than its base, and puts the table in the job's summary. It belongs in
# .github/workflows of a repository whose package.json depends on Forklab and whose benchmarks.jsonc is a plan.
name: Benchmarks

on: pull_request

permissions:
  contents: read

jobs:
  compare:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      # HEAD is then the pull request merged into its base, and its first parent is that base. A shallow
      # clone would have shallow submodules too, which may lack the commits that the base uses.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          submodules: recursive
      - run: npm ci
      - name: Compare
        run: npx --no forklab compare --git HEAD^1 HEAD --plan benchmarks.jsonc --markdown "$GITHUB_STEP_SUMMARY"
