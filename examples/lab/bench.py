"""Stands in for the chemist: runs the experiments of a workbook, and types the results into it.

The reaction is made up. Its yield peaks near 95 °C, beyond the range that the campaign starts with.
"""

import argparse
import math

import openpyxl

SOLVENTS = {"ethanol": 0.8, "toluene": 0.7, "dioxane": 1.0}


def experiment(temperature, time, catalyst, solvent):
    conversion = 1 - math.exp(-time * math.sqrt(catalyst) / 4)
    heat = math.exp(-(((temperature - 95) / 45) ** 2))
    return {
        "yield": round(95 * SOLVENTS[solvent] * conversion * heat, 1),
        "purity": round(99.5 - 0.9 * catalyst - 0.12 * time, 1),
    }


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("workbook")
parser.add_argument("--rows", type=int, help="fill in only the first so many")
parser.add_argument("--typo", action="store_true", help="drop the first yield's decimal point")
options = parser.parse_args()

book = openpyxl.load_workbook(options.workbook)
header, *rows = book.active.iter_rows()
for number, row in enumerate(rows[: options.rows]):
    cells = {heading.value: cell for heading, cell in zip(header, row, strict=True)}
    settings = (cells[name].value for name in ("temperature", "time", "catalyst", "solvent"))
    for name, value in experiment(*settings).items():
        slip = options.typo and number == 0 and name == "yield"
        cells[name].value = round(10 * value) if slip else value
book.save(options.workbook)
