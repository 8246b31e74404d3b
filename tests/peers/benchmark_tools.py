"""What the parts of benchmark.py share: samples, timing and the rows of its tables."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]

GSTAT = Path(__file__).with_name("benchmark.R")
MODEL = "--covariance nugget(5000)+exponential(60000,16)"
KRIGING = f"--value v --method kriging --neighbours 32 {MODEL}"


def grid(side: int) -> str:
    return f"--grid 0:260:{side},0:300:{side}"


@dataclass
class Bench:
    sklar: Path
    folder: Path
    release: Path | None
    large: Path | None

    def run(self, arguments: str, repeats: int = 3, program: Path | None = None) -> tuple[float, float]:
        """The least seconds and the peak megabytes of a sklar command."""
        seconds, megabytes = [], 0.0
        for _ in range(repeats):
            start = time.perf_counter()
            # A child of this process would report this process's peak as its own.
            metered: list[str | Path] = [
                "/usr/bin/time",
                "--format=%M",
                "--output=peak",
                program or self.sklar,
            ]
            subprocess.check_call([*metered, *arguments.split(), "--quiet"], cwd=self.folder)
            seconds.append(time.perf_counter() - start)
            megabytes = max(megabytes, int((self.folder / "peak").read_text()) / 1024)
        return min(seconds), megabytes

    def gstat(self, task: str) -> tuple[float, Array]:
        output = subprocess.check_output(["Rscript", GSTAT, task, self.folder], text=True)
        return float(output), np.fromfile(self.folder / f"{task}.bin")

    def band(self, raster: str) -> Array:
        """The first band, north to south, as GDAL reads it."""
        translate = ["gdal_translate", "-q", "-b", "1", "-ot", "Float64", "-of", "ENVI", raster, "band.raw"]
        subprocess.check_call(translate, cwd=self.folder)
        return np.fromfile(self.folder / "band.raw")

    @cached_property
    def field(self) -> Array:
        subprocess.check_call(["Rscript", GSTAT, "field", self.folder])
        return np.loadtxt(self.folder / "field.csv", delimiter=",", skiprows=1)

    def samples(self, count: int) -> str:
        """Writes jittered cells of the Walker Lake field. More than it has cells get noise too."""
        rng, repeats = np.random.default_rng(count), count > len(self.field)
        rows = self.field[rng.choice(len(self.field), count, replace=repeats)]
        rows[:, :2] += rng.uniform(-0.4, 0.4, (count, 2))
        rows[:, 2] *= rng.lognormal(0, 0.1 * repeats, count)
        np.savetxt(self.folder / f"samples{count}.csv", rows, "%.7f", ",", header="x,y,v", comments="")
        return f"samples{count}.csv"


def require(holds: bool | np.bool_, otherwise: str) -> None:
    if not holds:
        sys.exit(otherwise)


def timed(work: Callable[[], Array]) -> tuple[float, Array]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def report(work: str, ours: float, peer: str, theirs: float, agreement: str) -> None:
    print(
        f"| {work} | {ours:.3g} s | {peer}, {theirs:.3g} s | {theirs / ours:.1f}x | {agreement} |", flush=True
    )
