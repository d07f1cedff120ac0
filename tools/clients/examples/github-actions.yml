# .github/workflows/servos.yml: the conformance suite on four machines.
# Set the repository variable SERVOSIM_URL to the git URL of servosim.
name: servos
on: [push, pull_request]
jobs:
  conform:
    runs-on: ubuntu-latest
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SERVOSIM_URL: ${{ vars.SERVOSIM_URL }}
      SHARD: ${{ matrix.shard }}/4
    steps:
      - run: apt-get update && apt-get install -y git python3-serial
      - uses: actions/checkout@v7
      - run: git clone "$SERVOSIM_URL" /opt/servosim && /opt/servosim/tools/dev build
      - name: conform
        run: /opt/servosim/build/servosim conform rs405cb --shard "$SHARD" --junit results.xml -- /usr/bin/python3 adapter.py
      - uses: mikepenz/action-junit-report@v6
        if: always()
        with:
          report_paths: results.xml
          annotate_only: true
          detailed_summary: true
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: results-${{ matrix.shard }}
          path: results.xml
