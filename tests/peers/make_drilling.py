"""Writes fixtures/data/drilling: the tables of some made-up holes through a lens of copper.

Run from the repository's root.
"""

import math
import random
from pathlib import Path

FOLDER = Path("fixtures/data/drilling")


def main() -> None:
    draw = random.Random(1)
    tables = {"collar": ["HOLEID,X,Y,Z"], "survey": ["HOLEID,DEPTH,AZIMUTH,DIP"], "assay": ["HOLEID,FROM,TO,CU"]}
    for number in range(12):
        hole = f"D{number + 1:02}"
        x, y = 40 * (number % 4) + draw.randrange(10), 45 * (number // 4) + draw.randrange(10)
        tables["collar"].append(f"{hole},{x},{y},{300 + draw.randrange(5)}")
        tables["survey"] += [f"{hole},{depth},{88 + depth // 10},{-70 + depth // 15}" for depth in (0, 30, 60)]
        # The first few metres are soil, which is not assayed.
        depth = draw.randrange(2, 6)
        while depth < 60:
            length = draw.randrange(2, 6)
            off_centre = math.hypot((x + depth / 3 - 75) / 70, (y - 50) / 70, (depth - 35) / 20)
            grade = 2 * math.exp(draw.gauss(0, 0.4) - 1.5 * off_centre)
            tables["assay"].append(f"{hole},{depth},{depth + length},{grade:.2f}")
            depth += length
    FOLDER.mkdir(exist_ok=True)
    for name, rows in tables.items():
        (FOLDER / f"{name}.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
