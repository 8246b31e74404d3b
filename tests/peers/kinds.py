#!/usr/bin/env python3
"""Scores classes, directions and counts on simulated fields, for the tables of docs/kinds.md.

Usage: python tests/peers/kinds.py SKLAR [SURVEYS [FIRST_SEED]]

Indicator kriging is done here in numpy: ordinary kriging from all samples, with a nugget and an exponential
covariance for each class by maximum likelihood.
"""

import csv
import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Random = np.random.Generator
Make = Callable[[Array, Random], Array]

TARGETS = 500


def distances(places: Array) -> Array:
    return np.asarray(np.linalg.norm(places[:, None] - places[None], axis=2))


def fields(places: Array, random: Random, count: int, scale: float, smooth: bool = False) -> Array:
    """Independent fields of variance 1, a column for each."""
    lags = distances(places) / scale
    covariance = np.exp(-lags) * (1 + lags if smooth else 1) + 1e-6 * np.eye(len(places))
    return np.asarray(np.linalg.cholesky(covariance) @ random.normal(size=(len(places), count)))


def bands(places: Array, random: Random) -> Array:
    return np.digitize(fields(places, random, 1, 12, smooth=True)[:, 0], [-0.8, 0, 0.8]).astype(float)


def poisson(mean: float) -> Make:
    return lambda at, random: random.poisson(mean * np.exp(fields(at, random, 1, 25)[:, 0] - 0.5)).astype(
        float
    )


def patches(places: Array, random: Random) -> Array:
    seeds = random.uniform(0, 100, (25, 2))
    nearest = np.linalg.norm(places[:, None] - seeds[None], axis=2).argmin(axis=1)
    return np.asarray(random.integers(0, 5, 25)[nearest], dtype=float)


def mislabelled(places: Array, random: Random) -> Array:
    classes = fields(places, random, 3, 12, smooth=True).argmax(axis=1)
    return np.where(random.random(len(places)) < 0.2, random.integers(0, 3, len(places)), classes).astype(
        float
    )


CLASSES: dict[str, tuple[int, Make]] = {
    "greatest of four rough fields": (150, lambda at, r: fields(at, r, 4, 30).argmax(axis=1).astype(float)),
    "bands of one smooth field": (150, bands),
    "patches with straight edges": (200, patches),
    "a fifth of the labels at random": (200, mislabelled),
    "six classes, some rare": (
        60,
        lambda at, r: (fields(at, r, 6, 30) - 0.4 * np.arange(6)).argmax(axis=1) * 1.0,
    ),
}
DIRECTIONS: dict[str, tuple[int, Make]] = {
    "about north": (80, lambda at, r: 30 * fields(at, r, 1, 12, True)[:, 0] + r.normal(0, 4, len(at))),
    "winding, with noise": (
        150,
        lambda at, r: 110 * fields(at, r, 1, 15, True)[:, 0] + r.normal(0, 15, len(at)),
    ),
    "of a flow with eddies": (150, lambda at, r: np.degrees(np.arctan2(*fields(at, r, 2, 12, True).T))),
}
COUNTS = {f"Poisson about {mean}": (150, poisson(mean)) for mean in (0.4, 3, 40)}


def survey(size: int, make: Make, seed: int) -> tuple[Array, Array, int]:
    random = np.random.default_rng(seed)
    places = random.uniform(0, 100, (size + TARGETS, 2))
    return places, make(places, random), size


def mapped(sklar: str, places: Array, values: Array, size: int, *flags: str) -> dict[str, Array]:
    with tempfile.TemporaryDirectory() as folder:
        samples, targets = Path(folder, "samples.csv"), Path(folder, "targets.csv")
        np.savetxt(
            samples, np.column_stack([places, values])[:size], "%.10g", ",", header="x,y,v", comments=""
        )
        np.savetxt(targets, places[size:], "%.10g", ",", header="x,y", comments="")
        call = [sklar, "map", str(samples), "--value", "v", "--at", str(targets), "--no-validation", *flags]
        text = subprocess.run(call, check=True, capture_output=True, text=True).stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def kriged(lags: Array, values: Array) -> Array:
    size = len(values)

    def fit(scale: float, nugget: float) -> tuple[float, Array]:
        covariance = (1 - nugget) * np.exp(-lags[:, :size] / scale) + nugget * np.eye(len(lags), size)
        ones, own = np.linalg.solve(covariance[:size], np.column_stack([np.ones(size), values])).T
        mean = own.sum() / ones.sum()
        weights = own - mean * ones
        cost = size * np.log((values - mean) @ weights + 1e-12) + np.linalg.slogdet(covariance[:size])[1]
        return float(cost), mean + covariance[size:] @ weights

    fits = [
        fit(scale, nugget) for scale in (3, 5, 8, 12, 18, 27, 40, 80) for nugget in (0, 0.1, 0.25, 0.5, 0.75)
    ]
    return min(fits, key=lambda own: own[0])[1]


def score_classes(sklar: str, places: Array, values: Array, size: int) -> list[float]:
    classes, truth, lags = np.unique(values[:size]), values[size:], distances(places)
    table = mapped(sklar, places, values, size, "--kind", "class")
    own = np.column_stack([table[f"p_{name:g}"] for name in classes])
    other = np.column_stack([kriged(lags, (values[:size] == name) * 1.0) for name in classes]).clip(1e-3, 1)
    other /= other.sum(axis=1, keepdims=True)
    is_true = truth[:, None] == classes
    right = [np.mean(classes[chances.argmax(axis=1)] == truth) for chances in (own, other)]
    logs = [-np.mean(np.log(chances[is_true])) for chances in (own, other)]
    return [100 * right[0], 100 * own.max(axis=1).mean(), 100 * right[1], *logs]


def score_directions(sklar: str, places: Array, values: Array, size: int) -> list[float]:
    values = values % 360
    own, plain = (mapped(sklar, places, values, size, "--kind", kind) for kind in ("direction", "amount"))
    errors = [
        float(np.abs((table["mean"] - values[size:] + 180) % 360 - 180).mean()) for table in (own, plain)
    ]
    is_inside = (values[size:] - own["q0.05"]) % 360 <= (own["q0.95"] - own["q0.05"]) % 360
    return [*errors, 100 * is_inside.mean()]


def score_counts(sklar: str, places: Array, values: Array, size: int) -> list[float]:
    own, plain = (
        mapped(sklar, places, values, size, "--kind", kind, "--exceed", "0,1") for kind in ("count", "amount")
    )
    truth = values[size:]
    errors = [np.sqrt(np.mean((table["mean"] - truth) ** 2)) for table in (own, plain)]
    shares = [100 * own["p_gt_0"].mean(), 100 * np.mean(truth > 0), 100 * own["p_gt_1"].mean()]
    return [
        *errors,
        *shares,
        100 * plain["p_gt_1"].mean(),
        100 * np.mean(truth > 1),
        own["mean"].mean() / truth.mean(),
    ]


def main() -> None:
    sklar, surveys, first = (
        sys.argv[1],
        *(int(own) for own in (sys.argv[2:] + ["20", "1000"][len(sys.argv) - 2 :])),
    )
    for heading, kinds, score in [
        ("right, promised, indicator kriging; log score of each", CLASSES, score_classes),
        ("mean error, as amounts; inside the 90 % arc", DIRECTIONS, score_directions),
        (
            "rmse, as amounts; above 0: said, true; above 1: said, as amounts, true; mean over truth",
            COUNTS,
            score_counts,
        ),
    ]:
        print(heading)
        for name, (size, make) in kinds.items():
            scores = [score(sklar, *survey(size, make, seed)) for seed in range(first, first + surveys)]
            print(f"  {name:34}{size:4}", *(f"{own:7.3g}" for own in np.mean(scores, axis=0)), flush=True)


if __name__ == "__main__":
    main()
