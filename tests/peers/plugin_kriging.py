#!/usr/bin/env python3
"""Write fixtures/golden/plugin_kriging.csv: ordinary kriging of zinc with a Cauchy covariance, by GSTools."""

from pathlib import Path
from typing import Any

import gstools as gs
import numpy as np

FIXTURES = Path(__file__).parents[2] / "fixtures"
ALPHA, BETA = 1.5, 0.8


class Cauchy(gs.CovModel):  # type: ignore[misc]
    def cor(self, h: Any) -> Any:
        return (1 + h**ALPHA) ** (-BETA / ALPHA)


def main() -> None:
    samples = np.genfromtxt(FIXTURES / "data/meuse.csv", delimiter=",", names=True)
    targets = np.genfromtxt(FIXTURES / "data/meuse_grid.csv", delimiter=",", names=True)[::150]
    # GSTools turns the long axis anticlockwise from east, so this is the azimuth 30.
    model = Cauchy(dim=2, var=140000, len_scale=300, nugget=20000, anis=0.5, angles=np.radians(60))
    kriging = gs.krige.Ordinary(model, (samples["x"], samples["y"]), samples["zinc"], exact=True)
    mean, variance = kriging((targets["x"], targets["y"]))
    table = np.column_stack([targets["x"], targets["y"], mean, np.sqrt(variance)])
    path = FIXTURES / "golden/plugin_kriging.csv"
    np.savetxt(path, table, fmt="%.15g", delimiter=",", header="x,y,mean,sd", comments="")


if __name__ == "__main__":
    main()
