"""The fixtures, and the command that the wheel installs, whose answers Python's must equal."""

import io
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "fixtures"
DATA = FIXTURES / "data"
COMMAND = Path(sys.executable).with_name("sklar")

HELD = "nugget(sill=20000)+exponential(sill=140000,scale=400)"
KRIGING = {"method": "kriging", "covariance": HELD, "neighbours": 16}
KRIGING_FLAGS = f"--method kriging --covariance {HELD} --neighbours 16"


def output(arguments):
    """What the command prints. An @ stands for the folder of fixtures."""
    words = [word.replace("@", f"{FIXTURES}/") for word in shlex.split(arguments)]
    run = subprocess.run([COMMAND, *words], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    return run.stdout


def written(arguments):
    return pd.read_csv(io.StringIO(output(arguments)))


def assert_same(ours, theirs):
    """The same columns, with the same bits."""
    assert len(theirs) > 0
    pd.testing.assert_frame_equal(
        pd.DataFrame(ours).reset_index(drop=True), theirs, check_dtype=False, check_exact=True
    )


def distances(cell=40.0):
    """A covariate over the Meuse samples, with y rising as NetCDF files have it."""
    x, y = np.arange(178500 + cell / 2, 181500, cell), np.arange(329600 + cell / 2, 333800, cell)
    values = 0.4 + 0.35 * np.sin(x / 500) * np.cos(y[:, np.newaxis] / 700)
    return xr.DataArray(values, {"y": y, "x": x}, name="dist")
