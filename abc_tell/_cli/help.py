"""The texts of --help. The first line of each is its summary."""

MAIN = """\
Optimize a simulator or an experiment with a bee colony.

The whole state of a run is one JSON file, which many processes may use at once.

examples:
  abc-tell init run.json --space space.toml --budget 200
  abc-tell run run.json --workers 4 --timeout 600 -- ./simulate --wall {wall}

  abc-tell ask run.json -n 8 > batch.csv      # fill in a column "value", then:
  abc-tell tell run.json batch.csv
  abc-tell status run.json

'abc-tell COMMAND --help' explains a command.

exit codes:
  0    success
  1    the system failed, as with a full disk or a missing package
  2    a mistake in the arguments or in a file; nothing was changed
  3    the evaluations of 'run' keep failing
  130  stopped by Ctrl-C, or 143 by SIGTERM
"""

COMMANDS = {
    "init": """\
Start a run. An existing file is never replaced.

examples:
  abc-tell init run.json --space space.toml --budget 200
  abc-tell init run.json --space space.toml --budget 50 --maximize --seed 1

space.toml:
  [wall]
  type = "float"            # or "int"; optional: step = 0.1, log = true
  low = 0.1
  high = 2.0

  [material]
  type = "choice"           # any type may have: when = { other = ["value"] }
  choices = ["steel", "brass"]
""",
    "ask": """\
Hand out candidates: the id, then the parameters.

There are fewer rows, or none, when the run is done or its budget is handed out.

examples:
  abc-tell ask run.json -n 8 > batch.csv
  abc-tell ask run.json --format json
  abc-tell ask run.json --pending             # the open candidates again
  abc-tell ask run.json -n 8 --budget 300     # go on with a larger budget
""",
    "tell": """\
Record the results of candidates.

A file needs the columns id and value, and may have constraint_* (feasible if at
most 0), reason and the parameters. A value of "failed" or "nan" is a failed
evaluation; an empty one leaves the candidate open. A refused file changes
nothing. The limit for a file is 20 MB and 100,000 rows.

examples:
  abc-tell tell run.json results.csv
  abc-tell tell run.json results.csv --amend  # some rows ran with other settings
  abc-tell tell run.json --id 3 --value 1.25 --constraint -0.5
  abc-tell tell run.json --id 4 --value failed --reason "no mesh"
""",
    "add": """\
Learn from results that were never asked for.

They do not use up the budget. A file needs a column for each parameter, and
value. Otherwise it is like a file for 'tell'.

examples:
  abc-tell add run.json earlier.csv
  abc-tell add run.json --param wall=0.5 --param material=steel --value 1.25
""",
    "cancel": """\
Give up open candidates, which returns their budget.

examples:
  abc-tell cancel run.json 3 4
  abc-tell cancel run.json --all
""",
    "status": """\
Show the counts and the best result.

examples:
  abc-tell status run.json
  abc-tell status run.json --format json
""",
    "export": """\
Write every result as a table, which 'add' and 'tell' read back.

examples:
  abc-tell export run.json > results.csv
  abc-tell export run.json --format json --output results.json
""",
}
