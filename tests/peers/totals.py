#!/usr/bin/env python3
"""How often the 90 % interval of a total, and of an area above a limit, holds the truth.

Usage: totals.py SKLAR [--truths N] [--walker EXHAUSTIVE.csv] [--cases A,B] [--method METHOD]

Each truth is a field of its own, drawn by numpy, sampled at random places and fitted anew. The exhaustive Walker Lake
field (`walker.exh` in gstat, as columns x, y and v) is cut into windows, which are sampled likewise.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
SIDE = 24
REALISATIONS = 199
# The allowances for a wrong model were set on the truths before this one.
FIRST_SEED = 400


@dataclass
class Truth:
    """Samples as rows of x, y and value, and the value in each cell of a square grid of unit cells."""

    samples: Array
    cells: Array


@dataclass
class Case:
    samples: int
    nugget: float
    scale: float
    margin: Callable[[Array], Array]
    is_smooth: bool = False

    def draw(self, seed: int) -> Truth:
        random = np.random.default_rng([seed, self.samples, round(self.scale * 10)])
        centres = np.stack(np.meshgrid(np.arange(SIDE), np.arange(SIDE)[::-1]), -1).reshape(-1, 2) + 0.5
        places = np.vstack([random.uniform(0, SIDE, (self.samples, 2)), centres])
        lags = np.linalg.norm(places[:, None] - places, axis=-1) / self.scale
        correlation = np.exp(-lags) * (1 + lags if self.is_smooth else 1)
        factor = np.linalg.cholesky((1 - self.nugget) * correlation + self.nugget * np.eye(len(places)))
        values = self.margin(factor @ random.standard_normal(len(places)))
        return Truth(np.c_[places, values][: self.samples], values[self.samples :].reshape(SIDE, SIDE))


CASES = {
    "normal": Case(60, 0.1, 4.0, lambda z: 50 + 10 * z),
    "lognormal": Case(80, 0.1, 3.0, np.exp),
    "hot spots": Case(100, 0.3, 2.0, lambda z: np.exp(1.4 * z)),
    "few": Case(25, 0.2, 5.0, lambda z: np.exp(0.7 * z)),
    "smooth": Case(150, 0.01, 2.5, lambda z: np.log1p(np.exp(2 * z)), is_smooth=True),
    "rain": Case(70, 0.05, 6.0, lambda z: np.maximum(z + 0.5, 0) ** 2),
}


def window(field: Array, seed: int) -> Truth:
    """A window of 48 x 48 with 100 samples. Windows overlap, since the field has room for only 30."""
    random, side = np.random.default_rng(seed), 2 * SIDE
    top, left = (random.integers(0, size - side) for size in field.shape)
    cells = field[top : top + side, left : left + side]
    rows, columns = np.divmod(random.choice(side * side, 100, replace=False), side)
    return Truth(np.c_[columns + 0.5, side - 0.5 - rows, cells[rows, columns]], cells)


def ranks(sklar: Path, method: str, draw: Callable[[int], Truth], seed: int) -> list[float]:
    """The share of realisations below the truth: for the total and the area, of the whole and of a corner."""
    truth = draw(seed)
    side = len(truth.cells)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/s.csv", truth.samples, delimiter=",", header="x,y,v", comments="")
        grid = f"0:{side}:{side},0:{side}:{side}"
        fit = f"fit s.csv --value v --method {method} -o m.json"
        for call in fit, f"simulate m.json --grid {grid} -n {REALISATIONS} --seed {seed} -o f.csv":
            subprocess.run([sklar, *call.split(), "--threads", "1"], cwd=folder, check=True, capture_output=True)
        drawn = np.loadtxt(f"{folder}/f.csv", delimiter=",", skiprows=1)[:, 2:].reshape(side, side, -1)
    fields, limit = np.dstack([truth.cells, drawn]), np.quantile(truth.samples[:, 2], 0.8)
    random, shares = np.random.default_rng(seed), []
    for part in fields, fields[: side // 3, : side // 3]:
        for sums in part.sum((0, 1)), (part > limit).sum((0, 1)):
            # Ties are broken at random, as a calibrated forecast of a count needs.
            below, tied = np.sum(sums < sums[0]), np.sum(sums == sums[0])
            shares.append(float(below + random.uniform() * tied) / len(sums))
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sklar", type=Path)
    parser.add_argument("--truths", type=int, default=300)
    parser.add_argument("--walker", type=Path)
    parser.add_argument("--cases", default=",".join(CASES))
    parser.add_argument("--method", default="auto")
    arguments = parser.parse_args()
    draws: dict[str, Callable[[int], Truth]] = {name: CASES[name].draw for name in arguments.cases.split(",") if name}
    if arguments.walker:
        x, y, values = np.loadtxt(arguments.walker, delimiter=",", skiprows=1).T
        draws["Walker Lake"] = partial(window, values[np.lexsort((x, -y))].reshape(len(set(y)), -1))
    print("| field | total | area | a ninth's total | its area | total too low, too high |\n|---|--:|--:|--:|--:|--:|")
    for name, draw in draws.items():
        with ThreadPoolExecutor() as pool:
            score = partial(ranks, arguments.sklar.resolve(), arguments.method, draw)
            shares = np.array(list(pool.map(score, range(FIRST_SEED, FIRST_SEED + arguments.truths))))
        covers = " | ".join(f"{100 * cover:.0f}" for cover in np.mean(np.abs(shares - 0.5) <= 0.45, axis=0))
        misses = 100 * np.mean(shares[:, 0] > 0.95), 100 * np.mean(shares[:, 0] < 0.05)
        print(f"| {name} | {covers} | {misses[0]:.0f}, {misses[1]:.0f} |", flush=True)


if __name__ == "__main__":
    main()
