#!/usr/bin/env python3
"""Score forecasts of a monthly record's last 24 months: two rules of thumb, sklar's defaults, and with
--table each space-time model by likelihood and optimiser.

The file needs the columns station, x, y, date and value.
"""

import argparse
import csv
import itertools
import subprocess
from collections import defaultdict
from statistics import fmean

MONTHS = 24


def rules_of_thumb(path: str) -> dict[str, float]:
    with open(path, newline="") as file:
        rows = [
            (12 * int(r["date"][:4]) + int(r["date"][5:7]), r["station"], float(r["value"]))
            for r in csv.DictReader(file)
        ]
    end, past = max(rows)[0], defaultdict(list)
    for month, station, value in sorted(rows):
        if month <= end - MONTHS:
            past[station].append(value)
    future = [(past[station], value) for month, station, value in rows if month > end - MONTHS]
    return {
        "last value": fmean((value - own[-1]) ** 2 for own, value in future),
        "station mean": fmean((value - fmean(own)) ** 2 for own, value in future),
    }


def squared_error(sklar: str, path: str, flags: str) -> float:
    command = [sklar, "cv", path, *f"--value value --time date --folds last:{MONTHS} --quiet {flags}".split()]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return float(next(csv.DictReader(output.splitlines()))["rmse"]) ** 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--sklar", default="sklar")
    parser.add_argument("--table", nargs="+", default=[], metavar="LIKELIHOOD:OPTIMIZER")
    parser.add_argument("--flags", default="--trend x,y --seasons 1 --station-levels", help="for the table")
    given = parser.parse_args()
    if not given.table:
        defaults = {
            method: squared_error(given.sklar, given.data, f"--method {method}")
            for method in ["kriging", "auto"]
        }
        for name, error in (rules_of_thumb(given.data) | defaults).items():
            print(f"{name:14}{error:.3f}")
        return
    print("| model |", " | ".join(given.table), "|")
    for model in range(1, 9):
        common = f"--method kriging --covariance nugget+st{model} {given.flags}"
        methods = itertools.starmap(
            "--likelihood {} --optimizer {}".format, (m.split(":") for m in given.table)
        )
        errors = (squared_error(given.sklar, given.data, f"{common} {method}") for method in methods)
        print(f"| st{model} |", " | ".join(f"{error:.3f}" for error in errors), "|", flush=True)


if __name__ == "__main__":
    main()
