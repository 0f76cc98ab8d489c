# Measures HEAD against each cell's last good commit, and keeps the history on the branch "history". In a public
# repository it also publishes the site, for which the repository's Pages source must be set to GitHub Actions.
name: Nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      accept:
        description: Accept the slowdowns and other differences that this commit has
        type: boolean

concurrency: nightly

jobs:
  nightly:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    permissions:
      contents: write
    outputs:
      kept: ${{ steps.keep.outcome }}
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
          submodules: recursive
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: Install libomp
        run: sudo apt-get update && sudo apt-get install -y clang-19 libomp-19-dev
      - name: Fetch the history
        run: |
          if git show-ref --quiet --verify refs/remotes/origin/history; then
            git worktree add -B history results/history origin/history
          else
            git worktree add --detach --no-checkout results/history
            git -C results/history switch --orphan history
          fi
      - name: Measure
        id: measure
        run: deno task nightly --plan plans/nightly.jsonc --out results/runs/tonight ${{ inputs.accept && '--accept' || '' }}
      - name: Keep the history
        id: keep
        if: ${{ !cancelled() && steps.measure.outcome != 'skipped' }}
        working-directory: results/history
        run: |
          cat ../runs/tonight/comparison.md >> "$GITHUB_STEP_SUMMARY"
          git add --all
          git -c user.name='github-actions[bot]' -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --allow-empty --message "Track $GITHUB_SHA"
          git push origin history

  # Anybody can read a Pages site, even that of a private repository, and the reports hold commands, variables and output.
  # To publish a private repository's site all the same, set its variable FORKLAB_PUBLISH to true.
  publish:
    needs: nightly
    if: ${{ !cancelled() && needs.nightly.outputs.kept == 'success' && (github.event.repository.visibility == 'public' || vars.FORKLAB_PUBLISH == 'true') }}
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
        with:
          ref: history
      - name: Leave out the records of runs that no longer have a report
        run: for run in runs/*/; do test -e "$run/report.html" || rm -r "$run"; done
      - uses: actions/upload-pages-artifact@v5
        with:
          path: .
      - id: deploy
        uses: actions/deploy-pages@v5
