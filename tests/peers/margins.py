"""Writes fixtures/golden/margins.csv: scipy's maximum likelihood margins for the Meuse zinc and cadmium data.

Run from the repository's root.
"""

import numpy as np
from scipy import stats


def main() -> None:
    data = np.genfromtxt("fixtures/data/meuse.csv", delimiter=",", names=True)
    zinc, cadmium = data["zinc"], data["cadmium"]
    shape, _, scale = stats.gamma.fit(zinc, floc=0)
    censored = stats.CensoredData.left_censored(np.log(cadmium), cadmium <= 0.2)
    mean, sd = stats.norm.fit(censored)
    values = {
        "gamma_shape": shape,
        "gamma_scale": scale,
        "gamma_q99": stats.gamma.ppf(0.99, shape, scale=scale),
        "gamma_log_likelihood": stats.gamma.logpdf(zinc, shape, scale=scale).sum(),
        "box_cox_power": stats.boxcox_normmax(zinc, method="mle"),
        "censored_mean": mean,
        "censored_sd": sd,
    }
    with open("fixtures/golden/margins.csv", "w") as file:
        print(",".join(values), ",".join(str(float(value)) for value in values.values()), sep="\n", file=file)


if __name__ == "__main__":
    main()
