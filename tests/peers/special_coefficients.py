"""Prints the coefficients of the approximations in core/src/special, lowest power first, and their errors."""

from collections.abc import Callable
from typing import Any

import mpmath as mp

Real = Any
mp.mp.dps = 70


def fit(name: str, f: Callable[[Real], Real], lower: Real, upper: Real, top: int, bottom: int) -> None:
    """Fits a ratio of polynomials by reweighted least squares on the relative error."""
    count = 4 * (top + bottom)
    nodes = [(1 - mp.cos(mp.pi * (i + 0.5) / count)) / 2 for i in range(count)]
    # A ratio spans a long interval, and its function bends near the lower end.
    xs = [lower + (upper - lower) * (t / (6 - 5 * t) if bottom else t) for t in nodes]
    ys = [f(x) for x in xs]
    q = [mp.mpf(1)]
    for _ in range(4 if bottom else 1):
        weights = [1 / (y * mp.polyval(q[::-1], x)) for x, y in zip(xs, ys, strict=True)]
        rows = [
            [w * x**k for k in range(top + 1)] + [-w * y * x**k for k in range(1, bottom + 1)]
            for x, y, w in zip(xs, ys, weights, strict=True)
        ]
        solution = list(mp.qr_solve(mp.matrix(rows), [w * y for w, y in zip(weights, ys, strict=True)])[0])
        p, q = solution[: top + 1], [mp.mpf(1), *solution[top + 1 :]]
    ratios = [mp.polyval(p[::-1], x) / mp.polyval(q[::-1], x) / y for x, y in zip(xs, ys, strict=True)]
    print(f"{name}: relative error {float(max(abs(ratio - 1) for ratio in ratios)):.1e}")
    for coefficients in (p, q) if bottom else (p,):
        print(", ".join(repr(float(c)) for c in coefficients))


def quantile_ratio(s: Real) -> Real:
    """The normal quantile of p < 1/2 over ln(2 p), where s + 0.75 is the root of -ln(p)."""
    p = mp.exp(-((s + 0.75) ** 2))
    return mp.findroot(lambda x: mp.log(mp.ncdf(x) / p), -s) / mp.log(2 * p)


if __name__ == "__main__":
    half = mp.log(2) / 2
    fit("exp", lambda r: (mp.expm1(r) - r) / r**2, -half, half, 9, 0)
    fit("ln", lambda z: 2 * (mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 1) / z, 0, (3 - mp.sqrt(8)) ** 2, 6, 0)
    fit("normal_cdf", lambda x: mp.ncdf(-x) * mp.exp(x * x / 2), 0, mp.mpf(39), 9, 10)
    fit("normal_quantile", quantile_ratio, mp.sqrt(mp.log(2)) - 0.75, mp.mpf(26.6), 11, 12)
