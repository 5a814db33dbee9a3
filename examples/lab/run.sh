#!/bin/sh
# A lab campaign in spreadsheets. Run it in an empty folder; it needs the excel extra.
set -eu
here=$(dirname "$0")
bench() { python "$here/bench.py" "$@"; }

abc-tell init run.json --space "$here/space.toml" --budget 18 --seed 1

# Learn from an old table. One of its experiments ran below today's range.
abc-tell add run.json "$here/notebook.csv" --column "T=temperature" --outside

# Monday: four of six experiments are done, and one yield is mistyped.
abc-tell ask run.json -n 6 -o week1.xlsx
bench week1.xlsx --rows 4 --typo
abc-tell tell run.json week1.xlsx

# Tuesday: the other two are done, and the typo is mended in the sheet.
bench week1.xlsx
abc-tell tell run.json week1.xlsx --correct

# Heat seems to help, so widen the range, and spend the rest of the budget.
abc-tell revise run.json --range temperature=40:120
for week in 2 3; do
    abc-tell ask run.json -n 6 -o "week$week.xlsx"
    bench "week$week.xlsx"
    abc-tell tell run.json "week$week.xlsx"
done

abc-tell status run.json
abc-tell export run.json -o results.xlsx
