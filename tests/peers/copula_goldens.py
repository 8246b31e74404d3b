"""Remakes fixtures/golden/copula_*.csv and special.csv with mpmath and pyvinecopulib.

Only each distribution function is written down here. Its derivatives are differences, taken with enough
digits to be exact, so the values owe nothing to the formulas under test.
"""

import csv
import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np
import pyvinecopulib as pv

Real = Any
Cdf = Callable[[Real, Real], Real]
Row = tuple[object, ...]
GOLDEN = Path(__file__).resolve().parents[2] / "fixtures" / "golden"

FAMILIES: dict[str, tuple[Callable[[Real, Real, Real], Real], list[float]]] = {
    "clayton": (lambda t, u, v: (u**-t + v**-t - 1) ** (-1 / t), [1e-8, 0.05, 2, 28, 200]),
    "amh": (lambda t, u, v: u * v / (1 - t * (1 - u) * (1 - v)), [-1, -0.4, 1e-8, 0.6, 0.999999, 1]),
    "gumbel": (
        lambda t, u, v: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
        [1.00000001, 1.05, 2, 17, 63],
    ),
    "frank": (
        lambda t, u, v: -mp.log(1 + mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
        [-80, -3, 1e-8, 0.5, 5, 33, 400],
    ),
    "joe": (
        lambda t, u, v: 1 - ((1 - u) ** t + (1 - v) ** t - ((1 - u) * (1 - v)) ** t) ** (1 / t),
        [1.00000001, 1.05, 2, 9, 60],
    ),
}
SIDE = [1e-12, 1e-4, 0.3, 0.97, 1 - 1e-10]
POINTS = [*itertools.product(SIDE, SIDE), (0.9991, 0.9993), (1e-6, 2e-6), (0.002, 0.002), (0.52, 0.48)]
OFF_DIAGONAL = [(1e-4, 2e-4), (0.002, 0.0021), (0.2, 0.7), (0.6, 0.5), (0.9991, 0.9993)]


def member(name: str, theta: float) -> Cdf:
    return lambda u, v: FAMILIES[name][0](mp.mpf(theta), u, v)


def values(spec: str, cdf: Cdf, points: Iterable[tuple[float, float]]) -> Iterator[Row]:
    with mp.workdps(450):
        step = mp.mpf(10) ** -45
        for u, v in points:
            corner = [[cdf(u + i * step, v + j * step) for j in (0, 1)] for i in (0, 1)]
            low, high = ((corner[1][j] - corner[0][j]) / step for j in (0, 1))
            yield spec, u, v, float(corner[0][0]), abs(float((high - low) / step)), abs(float(low))


def geometric(w: float, a: Cdf, b: Cdf) -> Cdf:
    return lambda u, v: a(u, v) ** w * b(u, v) ** (1 - mp.mpf(w))


def all_values() -> Iterator[Row]:
    for name, (_, thetas) in FAMILIES.items():
        for theta in thetas:
            yield from values(f"{name}({theta})", member(name, theta), POINTS)
    clayton, frank, gumbel = member("clayton", 3), member("frank", 8), member("gumbel", 63)
    composed: dict[str, Cdf] = {
        "survival(gumbel(63))": lambda u, v: u + v - 1 + gumbel(1 - u, 1 - v),
        "survival(clayton(3))": lambda u, v: u + v - 1 + clayton(1 - u, 1 - v),
        "rotate90(clayton(3))": lambda u, v: v - clayton(1 - u, v),
        "rotate270(clayton(3))": lambda u, v: u - clayton(u, 1 - v),
        "geometric(0.25,clayton(3),frank(8))": geometric(0.25, clayton, frank),
        "geometric(0.25,upper,frank(8))": geometric(0.25, min, frank),
        "convex(0.25,upper,geometric(0.5,clayton(3),independence))": lambda u, v: (
            (min(u, v) + 3 * mp.sqrt(clayton(u, v) * u * v)) / 4
        ),
    }
    for spec, cdf in composed.items():
        yield from values(spec, cdf, OFF_DIAGONAL)


def elliptical_values() -> Iterator[Row]:
    points = np.array(list(itertools.product([0.001, 0.3, 0.97], [0.002, 0.45, 0.9])))
    for parameters in ([-0.8], [0.3], [0.95], [-0.5, 3.0], [0.7, 4.0], [0.2, 30.0]):
        name = "gaussian" if len(parameters) == 1 else "student"
        copula = pv.Bicop(family=getattr(pv.BicopFamily, name), parameters=np.array([parameters]).T)
        spec = f"{name}({','.join(map(str, parameters))})"
        table = np.column_stack([points, copula.cdf(points), copula.pdf(points), copula.hfunc1(points)])
        yield from ((spec, *row) for row in table.tolist())


def measures() -> Iterator[Row]:
    """Tau from the generator, as 1 + 4 times the integral of phi / phi'; rho from the distribution function."""
    generators: dict[str, Callable[[Real, Real], Real]] = {
        "clayton": lambda t, x: x**-t - 1,
        "amh": lambda t, x: mp.log((1 - t * (1 - x)) / x),
        "gumbel": lambda t, x: (-mp.log(x)) ** t,
        "frank": lambda t, x: -mp.log(mp.expm1(-t * x) / mp.expm1(-t)),
        "joe": lambda t, x: -mp.log1p(-((1 - x) ** t)),
    }

    def row(name: str, theta: float) -> Row:
        def phi(x: Real) -> Real:
            return generators[name](mp.mpf(theta), x)

        with mp.workdps(45):
            ends = [mp.mpf(10) ** -20, 0.1, 0.5, 0.9, 1 - mp.mpf(10) ** -20]
            tau = 1 + 4 * mp.quad(lambda x: phi(x) / mp.diff(phi, x), ends)
        cdf = member(name, theta)
        with mp.workdps(32):
            half = mp.quad(lambda u, s: u * (cdf(u, u * s) - u * u * s), [0, 1], [0, 1], maxdegree=4)
        return f"{name}({theta})", float(tau), float(24 * half)

    cases = {
        "clayton": [1e-4, 2, 28],
        "amh": [-1, 1e-4, 0.19, 0.999],
        "gumbel": [1.0001, 2, 17],
        "frank": [-3, 1e-4, 0.99, 1.01, 33],
        "joe": [1.0001, 2, 2.0019, 2.003, 9],
    }
    return (row(name, theta) for name, thetas in cases.items() for theta in thetas)


def special() -> Iterator[Row]:
    mp.mp.dps = 60
    for shape, factor in itertools.product([0.02, 0.7, 4.6, 300], [1e-3, 0.8, 1.1, 4]):
        x = shape * factor
        yield "gamma_cdf", shape, x, 0, float(mp.gammainc(shape, 0, x, regularized=True))
        yield "gamma_survival", shape, x, 0, float(mp.gammainc(shape, x, mp.inf, regularized=True))
    for a, b, x in itertools.product([0.5, 3, 80], [0.3, 500], [1e-3, 0.15, 0.98]):
        yield "beta_cdf", a, b, x, float(mp.betainc(a, b, 0, x, regularized=True))
    for dof, t in itertools.product([1, 2.5, 9, 1000], [-30, -3, -0.01]):
        tail = mp.betainc(dof / 2, 0.5, 0, dof / (dof + mp.mpf(t) ** 2), regularized=True) / 2
        yield "student_cdf", dof, t, 0, float(tail)
    for x in [1e-3, 0.9, 7, 15, 1e5]:
        yield "digamma", x, 0, 0, float(mp.digamma(x))

    def bivariate(x: float, y: float, rho: float) -> Real:
        spread = mp.sqrt(1 - mp.mpf(rho) ** 2)

        def slice_at(t: Real) -> Real:
            return mp.npdf(t) * mp.ncdf((y - rho * t) / spread)

        # Scaled, since the quadrature's tolerance is absolute.
        ends = [x - depth for depth in (12, 4, 2, 1, 0.3, 0.1, 0.01, 0)]
        return slice_at(x) * mp.quad(lambda t: slice_at(t) / slice_at(x), ends)

    mp.mp.dps = 25
    for (x, y), rho in itertools.product([(-6, -5), (-1, 1.0001), (0.5, 2)], [-0.95, -0.2, 0.5, 0.999]):
        yield "bivariate_normal_cdf", x, y, rho, float(bivariate(x, y, rho))


def write(name: str, header: str, rows: Iterable[Row]) -> None:
    with (GOLDEN / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


if __name__ == "__main__":
    write("copula_values.csv", "spec,u,v,cdf,pdf,h", all_values())
    write("copula_elliptical.csv", "spec,u,v,cdf,pdf,h", elliptical_values())
    write("copula_measures.csv", "spec,tau,rho", measures())
    write("special.csv", "function,a,b,c,value", special())
