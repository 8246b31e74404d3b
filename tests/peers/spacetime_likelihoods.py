#!/usr/bin/env python3
"""Space-time likelihoods written the naive way, with dense numpy matrices.

Run alone, it writes fixtures/data/spacetime_*.csv (simulated) and fixtures/golden/spacetime_likelihoods.csv.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FIXTURES = Path(__file__).parents[2] / "fixtures"
SHARED = {"sill": 1.7, "a": 0.8, "b": 0.6, "gamma1": 0.4, "gamma2": 0.7}
MODELS = {
    f"st{number}": SHARED | ({} if number == 1 else {"theta": 1.5} if number in (4, 7, 8) else {"gamma": 0.6})
    for number in range(1, 9)
}


def covariance(model: str, p: Mapping[str, float], h: Array, u: Array) -> Array:
    a, b, g1, g2 = p["a"], p["b"], p["gamma1"], p["gamma2"]
    correlation: Array
    if model == "st1":
        correlation = np.exp(-b * h ** (2 * g2)) / (1 + a * u ** (2 * g1))
    elif model == "st2":
        psi = 1 + a * u ** (2 * g1)
        correlation = psi**-g2 * np.exp(-b * h ** (2 * p["gamma"]) / psi ** (g2 * p["gamma"]))
    else:
        space = a * h ** (2 * g1) if model in ("st3", "st6", "st8") else (1 + a * h) ** g1 - 1
        time = b * u ** (2 * g2) if model in ("st3", "st7", "st8") else (1 + b * u) ** g2 - 1
        both = space + time
        correlation = np.exp(-(both ** p["gamma"])) if "gamma" in p else (1 + both) ** -p["theta"]
    return p["sill"] * correlation


def lags(points: Array) -> tuple[Array, Array]:
    """The distance and the time lag between all rows of x, y, t."""
    x, y, t = (np.subtract.outer(column, column) for column in points.T)
    return np.sqrt(x * x + y * y), np.abs(t)


def full(matrix: Array, values: Array) -> float:
    factor = np.linalg.cholesky(matrix)
    white = np.empty_like(values)
    for i, row in enumerate(factor):
        white[i] = (values[i] - row[:i] @ white[:i]) / row[i]
    return float(-0.5 * (len(values) * np.log(2 * np.pi) + white @ white) - np.log(np.diag(factor)).sum())


def composite(gamma: Array, differences: Array) -> float:
    """The summed log density of differences whose variance is 2 gamma."""
    return float(-0.5 * np.sum(np.log(4 * np.pi * gamma) + differences**2 / (2 * gamma)))


def specification(model: str, p: Mapping[str, float], nugget: float) -> str:
    term = f"{model}({','.join(f'{name}={value}' for name, value in p.items())})"
    return f"nugget(sill={nugget})+{term}" if nugget else term


def on_calendar(stations: Array, times: int) -> Array:
    return np.array([[*station, t] for t in range(times) for station in stations], dtype=float)


def designs(random: np.random.Generator) -> dict[str, Array]:
    grid = on_calendar(np.array([[x, y] for x in range(4) for y in range(3)]), 12)
    stations = on_calendar(random.uniform(0, 4, (7, 2)).round(2), 20)
    irregular = stations + np.outer(random.uniform(-0.4, 0.4, len(stations)), [0, 0, 1]).round(3)
    gaps = stations[random.random(len(stations)) > 0.08]
    return {"grid": grid, "stations": stations, "gaps": gaps, "irregular": irregular}


def main() -> None:
    random = np.random.default_rng(1)
    lines = ["data,covariance,full,composite,weighted"]
    for name, points in designs(random).items():
        h, u = lags(points)
        field = np.linalg.cholesky(covariance("st2", MODELS["st2"], h, u)) @ random.normal(size=len(points))
        values = field.round(4)
        table = np.column_stack([points, values])
        np.savetxt(
            FIXTURES / f"data/spacetime_{name}.csv", table, "%g", ",", header="x,y,t,value", comments=""
        )
        pairs = np.triu_indices(len(values), 1)
        differences = np.subtract.outer(values, values)[pairs]
        near = (h[pairs] <= 2) & (u[pairs] <= 3.0005)
        for number, (model, p) in enumerate(MODELS.items()):
            nugget = 0.25 * (number % 2)
            matrix = covariance(model, p, h, u) + nugget * np.eye(len(values))
            gamma = matrix[0, 0] - matrix[pairs]
            results = (
                full(matrix, values),
                composite(gamma, differences),
                composite(gamma[near], differences[near]),
            )
            lines.append(f'{name},"{specification(model, p, nugget)}",{",".join(map(repr, results))}')
    (FIXTURES / "golden/spacetime_likelihoods.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
