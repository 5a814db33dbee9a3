#!/bin/sh
# Size the filter with `abc-tell run`. The run file and the logs go to the current folder.
# Usage: run.sh [BUDGET]. Running it again continues.
set -eu
here=$(dirname "$0")
budget=${1:-150}

if [ ! -e filter.json ]; then
    abc-tell init filter.json --space "$here/space.toml" --budget "$budget" --seed 0
fi
abc-tell run filter.json --budget "$budget" --workers 2 --timeout 1m \
    --template "$here/filter.cir" -- ngspice -b filter.cir
