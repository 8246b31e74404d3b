"""Measures a logger's `check` on the later part of a record, with a model that was fitted to the earlier part.

    python3 tests/peers/alarms.py target/release/sklar RECORD.csv FIRST SPLIT END [FLAGS OF FIT...]

The record has the columns station, date and value, and coordinates. The model is fitted from FIRST up to SPLIT,
and tried from there up to END. Every real reading is taken to be sound.
"""

import csv
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

Row = dict[str, str]

LEVELS = (0.01, 0.001)
FACTORS = (3.0, 5.0, 0.2)
STATION = ["cargo", "run", "--quiet", "--package", "sklar-core", "--example", "station"]


def flagged(pack: Path, rows: list[Row], request: Callable[[Row], str]) -> list[bool]:
    """The verdicts on each day's readings, once all of that day are in."""
    lines = []
    for _, group in itertools.groupby(rows, key=lambda row: row["date"]):
        day = list(group)
        lines += [f"set {row['station']} {row['date']} {row['value']}\n" for row in day]
        lines += [request(row) + "\n" for row in day]
    run = subprocess.run(
        [*STATION, str(pack)],
        input="".join(lines),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=Path(__file__).parent,
    )
    answers = [line for line in run.stdout.splitlines() if line != "ok"]
    if len(answers) != len(rows) or not all("verdict=" in line for line in answers):
        sys.exit(next(line for line in answers if "verdict=" not in line))
    return ["verdict=plausible" not in line for line in answers]


def report(pack: Path, rows: list[Row], level: float) -> None:
    alarms = sum(flagged(pack, rows, lambda row: f"check {row['station']} level={level}"))
    words = [f"level {level}: {alarms} alarms in {len(rows)}, {alarms / len(rows) / level:.2f} of the promise"]
    for factor in FACTORS:

        def spike(row: Row, factor: float = factor) -> str:
            return f"check {row['station']} {factor * float(row['value'])} level={level}"

        words.append(f"x{factor:g} caught {sum(flagged(pack, rows, spike)) / len(rows):.2f}")
    print("; ".join(words), flush=True)


def main() -> None:
    if len(sys.argv) < 6:
        sys.exit(__doc__)
    sklar, record, first, split, end, *flags = sys.argv[1:]
    with open(record, newline="") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["date"])
    earlier = [row for row in rows if first <= row["date"] < split]
    known = {row["station"] for row in earlier}
    later = [row for row in rows if split <= row["date"] < end and row["station"] in known]
    with tempfile.TemporaryDirectory() as folder:
        table, model, pack = (Path(folder, name) for name in ("record.csv", "model.json", "model.pack"))
        with table.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(earlier[0]))
            writer.writeheader()
            writer.writerows(earlier)
        columns = ["--value", "value", "--time", "date", "--group", "station"]
        subprocess.run([sklar, "fit", table, *columns, *flags, "-q", "-o", model], check=True)
        subprocess.run([sklar, "logger", "pack", model, "-q", "-o", pack], check=True)
        for level in LEVELS:
            report(pack, later, level)


if __name__ == "__main__":
    main()
