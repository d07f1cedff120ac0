# A workflow for GitHub Actions. Set the repository variable SERVOSIM_URL to the git URL of servosim.
name: robot
on: [push, pull_request]
jobs:
  test:
    runs-on: ubuntu-latest
    container: debian:12
    env:
      SERVOSIM_URL: ${{ vars.SERVOSIM_URL }}
    steps:
      - run: apt-get update && apt-get install -y git python3-serial
      - uses: actions/checkout@v7
      - run: git clone "$SERVOSIM_URL" /opt/servosim && /opt/servosim/tools/dev build && echo /opt/servosim/build >> "$GITHUB_PATH"
      - run: servosim exec rs305cr:1 --as /dev/ttyUSB0 --clock virtual --strict --fail-on warning -- python3 arm.py
      - run: servosim run jam.json --strict --junit results.xml -- python3 arm.py
      - uses: mikepenz/action-junit-report@v6
        if: always()
        with:
          report_paths: results.xml
          annotate_only: true
          detailed_summary: true
