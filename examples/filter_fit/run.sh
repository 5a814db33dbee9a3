#!/bin/sh
# Fit the filter to a generated response with `abc-tell run`. Its files go to the current folder.
# Usage: run.sh [BUDGET]. Running it again continues.
set -eu
here=$(dirname "$0")
budget=${1:-50}

if [ ! -e filter_fit.json ]; then
    abc-tell init filter_fit.json --space "$here/space.toml" --budget "$budget" --seed 0
fi
abc-tell run filter_fit.json --budget "$budget" --timeout 1m --report filter_fit.html \
    --curve output=response.txt:output --curve input=response.txt:input \
    --template "$here/filter.cir" -- ngspice -b filter.cir
