#!/usr/bin/env python3
"""Write fixtures/golden/plugin_copulas.csv: BB1 from pyvinecopulib, and Plackett from mpmath at 40 digits."""

import csv
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np
import pyvinecopulib as pv

Row = tuple[str, float, float, float, float, float, float]
POINTS = list(product([0.001, 0.12, 0.5, 0.77, 0.995], [0.003, 0.15, 0.5, 0.9]))
mp.mp.dps = 40


def bb1(theta: float, delta: float) -> Iterator[Row]:
    copula = pv.Bicop(family=pv.BicopFamily.bb1, parameters=np.array([[theta], [delta]]))
    points = np.array(POINTS)
    columns = zip(POINTS, copula.cdf(points), copula.pdf(points), copula.hfunc1(points), strict=True)
    for (u, v), cdf, pdf, h in columns:
        yield f"bb1({theta},{delta})", u, v, float(cdf), float(pdf), float(h), float(copula.tau)


def plackett(theta: float) -> Iterator[Row]:
    eta = mp.mpf(theta) - 1

    def cdf(u: Any, v: Any) -> Any:
        s = 1 + eta * (u + v)
        return (s - mp.sqrt(s * s - 4 * theta * eta * u * v)) / (2 * eta)

    def h(u: Any, v: Any) -> Any:
        s = 1 + eta * (u + v)
        return (1 - (s - 2 * theta * v) / mp.sqrt(s * s - 4 * theta * eta * u * v)) / 2

    def inner(u: Any) -> Any:
        return mp.quad(lambda v: h(u, v) * h(v, u), sorted([0, u, 1 - u, 1]))

    with mp.workdps(17):
        tau = float(1 - 4 * mp.quad(inner, [0, 0.5, 1]))
    for u, v in POINTS:
        value, pdf, slope = (float(mp.diff(cdf, (u, v), order)) for order in [(0, 0), (1, 1), (1, 0)])
        yield f"plackett({theta})", u, v, value, pdf, slope, tau


def main() -> None:
    path = Path(__file__).parents[2] / "fixtures/golden/plugin_copulas.csv"
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["spec", "u", "v", "cdf", "pdf", "h", "tau"])
        for theta, delta in [(0.5, 1.5), (2.0, 3.0)]:
            writer.writerows(bb1(theta, delta))
        for theta in [0.2, 5.0, 60.0]:
            writer.writerows(plackett(theta))


if __name__ == "__main__":
    main()
