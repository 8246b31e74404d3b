"""Times sklar beside gstat, GSTools and pyvinecopulib, and checks that their answers agree.

Usage, from the repository's root: python3 tests/peers/benchmark.py SKLAR [peers] [fits] [related] [scale]

sklar is timed as a whole process, files included, and the best of three runs counts. A peer is timed once and
around its computation alone. Needs R with gstat, GDAL's programs, GNU time, gstools and pyvinecopulib.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import gstools
import numpy as np
import numpy.typing as npt
import pyvinecopulib as pv

Array = npt.NDArray[np.float64]

MODEL = "--covariance nugget(5000)+exponential(60000,16)"
KRIGING = f"--value v --method kriging --neighbours 32 {MODEL}"
DENSITIES = {"clayton": [2.0], "gumbel": [2.0], "frank": [5.0], "joe": [2.0], "gaussian": [0.6]}


def grid(side: int) -> str:
    return f"--grid 0:260:{side},0:300:{side}"


@dataclass
class Bench:
    sklar: Path
    folder: Path

    def run(self, arguments: str, repeats: int = 3) -> tuple[float, float]:
        """The least seconds and the peak megabytes of a sklar command."""
        seconds, megabytes = [], 0.0
        for _ in range(repeats):
            start = time.perf_counter()
            # A child of this process would report this process's peak as its own.
            metered: list[str | Path] = ["/usr/bin/time", "--format=%M", "--output=peak", self.sklar]
            subprocess.check_call([*metered, *arguments.split(), "--quiet"], cwd=self.folder)
            seconds.append(time.perf_counter() - start)
            megabytes = max(megabytes, int((self.folder / "peak").read_text()) / 1024)
        return min(seconds), megabytes

    def gstat(self, task: str) -> tuple[float, Array]:
        script = Path(__file__).with_suffix(".R")
        output = subprocess.check_output(["Rscript", script, task, self.folder], text=True)
        return float(output), np.fromfile(self.folder / f"{task}.bin")

    def band(self, raster: str) -> Array:
        """The first band, north to south, as GDAL reads it."""
        translate = ["gdal_translate", "-q", "-b", "1", "-ot", "Float64", "-of", "ENVI", raster, "band.raw"]
        subprocess.check_call(translate, cwd=self.folder)
        return np.fromfile(self.folder / "band.raw")

    @cached_property
    def field(self) -> Array:
        subprocess.check_call(["Rscript", Path(__file__).with_suffix(".R"), "field", self.folder])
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
    print(f"| {work} | {ours:.3g} s | {peer}, {theirs:.3g} s | {theirs / ours:.1f}x | {agreement} |", flush=True)


def semivariance(field: Array, lag: int) -> float:
    return float(np.mean((field[lag:] - field[:-lag]) ** 2) / 2)


def compare_fields(ours: Array, theirs: Array) -> str:
    """Two realisations can agree only in their statistics."""
    gap = max(abs(semivariance(ours, lag) / semivariance(theirs, lag) - 1) for lag in (1, 4, 16))
    require(gap < 0.1, f"the simulated fields' variograms differ by {gap:.0%}")
    return f"variograms within {100 * gap:.1f} %"


def maps(bench: Bench) -> None:
    data = bench.samples(10_000)
    theirs, kriged = bench.gstat("kriging")
    ours, _ = bench.run(f"map {data} {KRIGING} {grid(500)} -o kriged.tif")
    # Distances that are equal in single precision count as ties, which a few cells' last neighbour may meet.
    equal = np.mean(np.abs(bench.band("kriged.tif") - kriged) <= 1e-8 * np.maximum(np.abs(kriged), 1))
    require(equal > 0.9999, "kriging differs from gstat's")
    report("ordinary kriging (`map`)", ours, "gstat", theirs, f"{100 * equal:.3f} % of cells within 1e-8")

    bench.run(f"fit {data} --value v -o auto.json", repeats=1)
    ours, _ = bench.run(f"predict auto.json {grid(500)} -o auto.tif")
    correlation = np.corrcoef(bench.band("auto.tif"), kriged)[0, 1]
    require(correlation > 0.98, "the default model's map is unlike kriging's")
    report("default model (`predict`)", ours, "gstat's kriging", theirs, f"correlation {correlation:.3f}")

    bench.run(f"fit {data} {KRIGING} -o kriging.json", repeats=1)
    theirs, field = bench.gstat("conditional")
    ours, _ = bench.run(f"simulate kriging.json {grid(500)} -o conditional.tif")
    agreement = compare_fields(bench.band("conditional.tif").reshape(500, 500), field.reshape(500, 500))
    report("conditional field", ours, "gstat", theirs, agreement)


def variogram(bench: Bench) -> None:
    data = bench.samples(50_000)
    theirs, gamma = bench.gstat("variogram")
    ours, _ = bench.run(f"variogram {data} --value v --cutoff 100 --lags 20 -o variogram.csv")
    gap = np.max(np.abs(np.genfromtxt(bench.folder / "variogram.csv", delimiter=",", names=True)["gamma"] / gamma - 1))
    require(gap < 1e-8, "the variogram differs from gstat's")
    report("variogram", ours, "gstat", theirs, f"within {gap:.0e}")


def free_field(bench: Bench) -> None:
    generator = gstools.SRF(gstools.Exponential(dim=2, var=60000, len_scale=16, nugget=5000), seed=1)
    axes = [(np.arange(1000) + 0.5) * side / 1000 for side in (300, 260)]
    theirs, field = timed(lambda: generator.structured(axes))
    ours, _ = bench.run(f"simulate {MODEL} {grid(1000)} -o free.tif")
    # GSTools sums a thousand waves, so its variogram is only approximate: both are held against the model.
    exact = {lag: 5000 + 60000 * (1 - np.exp(-0.3 * lag / 16)) for lag in (1, 4, 16)}
    gaps = [
        max(abs(semivariance(simulated, lag) / gamma - 1) for lag, gamma in exact.items())
        for simulated in (bench.band("free.tif").reshape(1000, 1000), field)
    ]
    require(gaps[0] < 0.05 and gaps[1] < 0.25, "a free field's variogram differs from the model's")
    agreement = f"variograms within {100 * gaps[0]:.1f} % and {100 * gaps[1]:.0f} % of the model"
    report("free field", ours, "GSTools", theirs, agreement)


def densities(bench: Bench) -> None:
    command = "cargo bench --quiet -p sklar-core --features simd --bench densities"
    seconds = dict(line.split(",") for line in subprocess.check_output(command.split(), text=True).split())
    pairs = np.asfortranarray(np.random.default_rng(1).uniform(size=(1_000_000, 2)))
    np.savetxt(bench.folder / "pairs.csv", pairs[:1000], "%.17g", ",", header="u,v", comments="")
    for family, parameters in DENSITIES.items():
        copula = pv.Bicop(family=getattr(pv.BicopFamily, family), parameters=np.array([parameters]))
        theirs, density = timed(lambda copula=copula: copula.pdf(pairs))  # type: ignore[misc]
        bench.run(f"copula eval {family}({parameters[0]}) --at pairs.csv -o pdf.csv", repeats=1)
        ours = np.genfromtxt(bench.folder / "pdf.csv", delimiter=",", names=True)["pdf"]
        gap = np.max(np.abs(ours / density[:1000] - 1))
        require(gap < 1e-8, f"the {family} density differs from pyvinecopulib's")
        report(f"a million {family} densities", float(seconds[family]), "pyvinecopulib", theirs, f"within {gap:.0e}")


def peers(bench: Bench) -> None:
    print("| work | sklar | peer | ratio | agreement |\n|---|---|---|---|---|")
    for work in (maps, variogram, free_field, densities):
        work(bench)


def fits(bench: Bench) -> None:
    print("| samples | default `fit` | memory |\n|---|---|---|")
    for count in (200, 1_000, 10_000, 100_000):
        seconds, megabytes = bench.run(f"fit {bench.samples(count)} --value v -o {count}.json", repeats=1)
        print(f"| {count:,} | {seconds:.2g} s | {megabytes:.0f} MB |", flush=True)


def related(bench: Bench) -> None:
    """The field beside columns of noise, of which the first three also hold some of it."""
    print("| samples | with | `fit` | `predict` of 10,000 targets |\n|---|---|---|---|")
    for count, flag, width in ((10_000, "covariates", 20), (33_333, "secondary", 2), (1_000, "secondary", 8)):
        rows = np.loadtxt(bench.folder / bench.samples(count + 10_000), delimiter=",", skiprows=1)
        more = np.random.default_rng(count).normal(size=(len(rows), width))
        more[:, :3] += np.sqrt(rows[:, 2:]) / 10
        names, table = ",".join(f"c{column}" for column in range(width)), np.hstack([rows, more])
        for name, part in (("data.csv", table[:count]), ("at.csv", table[count:])):
            np.savetxt(bench.folder / name, part, "%.7f", ",", header=f"x,y,v,{names}", comments="")
        calls = ["fit data.csv --value v -o model.json {}", "predict model.json --at at.csv -o out.csv"]
        alone, joined = (
            [bench.run(call.format(flags), repeats=1)[0] for call in calls] for flags in ("", f"--{flag} {names}")
        )
        ratios = " | ".join(f"{own / plain:.1f}x" for own, plain in zip(joined, alone))
        print(f"| {count:,} | `--{flag}` of {width} | {ratios} |", flush=True)


def scale(bench: Bench) -> None:
    print("| samples | cells | `map --method kriging` | memory |\n|---|---|---|---|")
    for count, side in ((10_000, 316), (10_000, 1000), (100_000, 1000), (1_000_000, 1000), (1_000_000, 3163)):
        seconds, megabytes = bench.run(f"map {bench.samples(count)} {KRIGING} {grid(side)} -o map.tif", repeats=1)
        print(f"| {count:,} | {side * side:,} | {seconds:.2g} s | {megabytes:.0f} MB |", flush=True)


def main() -> None:
    sections = {"peers": peers, "fits": fits, "related": related, "scale": scale}
    require(len(sys.argv) > 1 and set(sys.argv[2:]) <= set(sections), str(__doc__))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(folder))
        for name in sys.argv[2:] or sections:
            sections[name](bench)
            print()


if __name__ == "__main__":
    main()
