#!/usr/bin/env python3
"""Time one evaluation of each space-time likelihood on the 10 x 10 x 75 design: sklar beside dense numpy.

Usage: spacetime_benchmark.py [SKLAR]. Both run on one thread, and must agree to 1e-9. Numpy needs about 4 GB.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np
import spacetime_likelihoods as naive

PARAMETERS = {"sill": 1.7, "a": 0.8, "b": 2.0, "gamma1": 0.5, "gamma2": 0.5}


def sklar(*arguments: str) -> Any:
    program = sys.argv[1] if len(sys.argv) > 1 else "sklar"
    command = [program, *arguments, "--json", "--threads", "1"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def with_numpy(points: naive.Array, values: naive.Array) -> dict[str, tuple[float, float]]:
    """Each likelihood with its seconds. Lags and differences are prepared beforehand, and not timed."""
    h, u = naive.lags(points)
    started = time.perf_counter()
    full = naive.full(naive.covariance("st1", PARAMETERS, h, u), values), time.perf_counter() - started
    pairs = np.triu_indices(len(values), 1)
    h, u, differences = h[pairs], u[pairs], values[pairs[0]] - values[pairs[1]]
    started = time.perf_counter()
    composite = naive.composite(PARAMETERS["sill"] - naive.covariance("st1", PARAMETERS, h, u), differences)
    return {"full": full, "composite": (composite, time.perf_counter() - started)}


def main() -> None:
    points = naive.on_calendar(np.array([[x, y] for x in range(10) for y in range(10)]), 75)
    values = np.random.default_rng(1).normal(size=len(points))
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "design.csv"
        np.savetxt(data, np.column_stack([points, values]), "%.17g", ",", header="x,y,t,v", comments="")
        fit = ["fit", str(data), "--value", "v", "--time", "t", "--method", "kriging", "--mean", "0"]
        fit += ["--covariance", naive.specification("st1", PARAMETERS, 0), "-o", f"{folder}/model.json"]
        print("likelihood  numpy_s  sklar_s  times_faster  relative_difference  evaluations  whole_fit_s")
        for name, (expected, seconds) in with_numpy(points, values).items():
            difference = abs(sklar(*fit, "--likelihood", name)["log_likelihood"] / expected - 1)
            if difference > 1e-9:
                sys.exit(f"the {name} likelihoods differ by {difference:g}")
            # A whole fit, with its preparation, over the evaluations that it made.
            search = ["--optimizers", *(["bees"] if name == "composite" else ["local", "--generations", "3"])]
            design = ["--side", "10", "--times", "75", "--models", "st1", "--replicates", "1"]
            row = sklar("study", *design, "--likelihoods", name, *search)["results"][0]
            each = row["seconds"] / row["evaluations"]
            print(
                f"{name:10} {seconds:8.2f} {each:8.2g} {seconds / each:13.0f} {difference:20.1e}"
                f" {row['evaluations']:12.0f} {row['seconds']:12.2f}"
            )


if __name__ == "__main__":
    main()
