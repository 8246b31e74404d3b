"""Writes fixtures/golden/laws.csv: conditional quantiles of one small neighbourhood under each law.

Nothing here shares a shortcut with sklar. The Student law is the textbook conditional of a multivariate t, and
the vine runs every tree edge by edge with pyvinecopulib's pair copulas. Run from the repository's root.
"""

import csv

import numpy as np
import numpy.typing as npt
import pyvinecopulib as pv
from scipy import stats

Array = npt.NDArray[np.float64]

# Neighbours nearest first, then the target. The covariance is a nugget of 0.1 plus 0.9 exp(-h / 4).
PLACES = np.array([[1.0, 0.2], [-0.5, 1.3], [2.0, -0.7], [-1.9, -1.6], [0.4, 3.1], [0.0, 0.0]])
SCORES = np.array([1.3, -0.4, 0.9, -1.7, 0.2])
LEVELS = np.array([0.01, 0.2, 0.5, 0.9, 0.999])


def correlations() -> Array:
    distances = np.linalg.norm(PLACES[:, None] - PLACES[None], axis=2)
    return np.asarray(0.9 * np.exp(-distances / 4) + 0.1 * np.eye(len(PLACES)))


def student(dof: float) -> Array:
    scatter = correlations() * (dof - 2) / dof
    inverse, cross, count = np.linalg.inv(scatter[:-1, :-1]), scatter[-1, :-1], len(SCORES)
    left = (scatter[-1, -1] - cross @ inverse @ cross) * (dof + SCORES @ inverse @ SCORES) / (dof + count)
    return np.asarray(stats.t.ppf(LEVELS, dof + count, cross @ inverse @ SCORES, np.sqrt(left)))


def edge(tree: int, leaf: int, family: pv.BicopFamily, rotation: int) -> pv.Bicop:
    members = [*range(tree + 1), leaf]
    precision = np.linalg.inv(correlations()[np.ix_(members, members)])
    partial = -precision[-1, -2] / np.sqrt(precision[-1, -1] * precision[-2, -2])
    if tree > 0:
        return pv.Bicop(family=pv.BicopFamily.gaussian, parameters=np.array([[partial]]))
    tau = 2 / np.pi * np.arcsin(partial)
    theta = 2 * tau / (1 - tau) if family == pv.BicopFamily.clayton else 1 / (1 - tau)
    return pv.Bicop(family=family, rotation=rotation, parameters=np.array([[theta]]))


def vine(family: pv.BicopFamily, rotation: int) -> Array:
    uniforms, count = stats.norm.cdf(SCORES), len(SCORES)
    for tree in range(count):
        for leaf in range(tree + 1, count):
            pair = np.array([[uniforms[tree], uniforms[leaf]]])
            uniforms[leaf] = edge(tree, leaf, family, rotation).hfunc1(pair)[0]
    levels = LEVELS
    for tree in reversed(range(count)):
        pairs = np.column_stack([np.full(len(levels), uniforms[tree]), levels])
        levels = edge(tree, count, family, rotation).hinv1(pairs)
    return np.asarray(stats.norm.ppf(levels))


def main() -> None:
    columns = {
        "level": LEVELS,
        "student5": student(5.0),
        "clayton": vine(pv.BicopFamily.clayton, 0),
        "gumbel": vine(pv.BicopFamily.gumbel, 0),
        "survival_gumbel": vine(pv.BicopFamily.gumbel, 180),
    }
    with open("fixtures/golden/laws.csv", "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(np.column_stack(list(columns.values())).tolist())


if __name__ == "__main__":
    main()
