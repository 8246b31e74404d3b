#!/usr/bin/env python3
"""Write fixtures/golden/correlations.csv: every built-in correlation, from mpmath at 50 digits."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mpmath as mp

Case = tuple[str, tuple[float, ...], float, float]


def correlation(name: str, parameters: list[Any], h: Any, u: Any) -> Any:
    """The formulas as the literature writes them."""
    match name, parameters:
        case "exponential", []:
            return mp.exp(-h)
        case "gaussian", []:
            return mp.exp(-(h**2))
        case "spherical", []:
            return 1 - 1.5 * h + h**3 / 2 if h < 1 else 0
        case "matern", [nu]:
            return 2 * (h / 2) ** nu * mp.besselk(nu, h) / mp.gamma(nu)
        case "st1", [a, b, g1, g2]:
            return mp.exp(-b * h ** (2 * g2)) / (a * u ** (2 * g1) + 1)
        case "st2", [a, b, g1, g2, g]:
            psi = a * u ** (2 * g1) + 1
            return psi**-g2 * mp.exp(-b * h ** (2 * g) / psi ** (g2 * g))
        case "st3", [a, b, g1, g2, g]:
            return mp.exp(-((a * h ** (2 * g1) + b * u ** (2 * g2)) ** g))
        case "st4", [a, b, g1, g2, theta]:
            return ((1 + a * h) ** g1 + (1 + b * u) ** g2 - 1) ** -theta
        case "st5", [a, b, g1, g2, g]:
            return mp.exp(-(((1 + a * h) ** g1 + (1 + b * u) ** g2 - 2) ** g))
        case "st6", [a, b, g1, g2, g]:
            return mp.exp(-((a * h ** (2 * g1) + (1 + b * u) ** g2 - 1) ** g))
        case "st7", [a, b, g1, g2, theta]:
            return ((1 + a * h) ** g1 + b * u ** (2 * g2)) ** -theta
        case "st8", [a, b, g1, g2, theta]:
            return (1 + a * h ** (2 * g1) + b * u ** (2 * g2)) ** -theta
    raise ValueError(name)


def cases() -> Iterator[Case]:
    for name in ["exponential", "gaussian", "spherical"]:
        yield from ((name, (), h, 0) for h in [1e-9, 0.3, 0.999, 1, 4])
    for nu in [0.01, 0.3, 0.4999, 0.5, 0.5001, 1, 1.0000001, 1.5, 1.8, 2, 2.5, 3.5, 12.7, 50]:
        yield from (("matern", (nu,), h, 0) for h in [1e-200, 1e-8, 0.1, 1, 2, 3.499, 3.5, 8, 60, 500])
    for model in range(1, 9):
        for parameters in [(0.8, 2, 0.3, 0.7, 0.6), (1e-4, 0.05, 1, 0.1, 1)]:
            lags = [(0, 2), (1.5, 0), (1e-7, 1e-7), (0.7, 3), (30, 40)]
            yield from ((f"st{model}", parameters[: 4 if model == 1 else 5], h, u) for h, u in lags)


def main() -> None:
    mp.mp.dps = 50
    lines = ["family,parameters,distance,time_lag,correlation"]
    for name, parameters, h, u in cases():
        value = correlation(name, [mp.mpf(p) for p in parameters], mp.mpf(h), mp.mpf(u))
        lines.append(f"{name},{' '.join(map(str, parameters))},{h},{u},{float(value)!r}")
    (Path(__file__).parents[2] / "fixtures/golden/correlations.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
