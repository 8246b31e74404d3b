"""Times sklar beside gstat, GSTools, PyKrige and pyvinecopulib, and checks that their answers agree.

Usage, from the repository's root: python3 tests/peers/benchmark.py SKLAR [peers] [fits] [related] [scale] [python] [cluster]

sklar is timed as a whole process, files included, and the best of three runs counts. A peer is timed once and
around its computation alone. Needs R with gstat, GDAL's programs, GNU time, gstools, pykrige,
pyvinecopulib, and sklar's own package with the extras pandas and dask.
"""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import dask.array
import gstools
import numpy as np
import numpy.typing as npt
import pandas as pd
import pyvinecopulib as pv
import xarray as xr
from distributed import Client
from pykrige import OrdinaryKriging

import sklar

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


def best(work: Callable[[], Array]) -> tuple[float, Array]:
    return min((timed(work) for _ in range(3)), key=lambda run: run[0])


def python_peers(bench: Bench) -> None:
    """Ordinary kriging with its variance. GSTools has only global kriging."""
    x, y, v = np.loadtxt(bench.folder / bench.samples(1_000), delimiter=",", skiprows=1).T
    east, north = (np.arange(100) + 0.5) * 2.6, (np.arange(100, 0, -1) - 0.5) * 3.0

    def with_sklar(neighbours: Any) -> Array:
        model = sklar.fit((x, y), v, method="kriging", covariance=MODEL.split()[1], neighbours=neighbours)
        return np.asarray(model.grid(grid=[(0, 260, 100), (0, 300, 100)])["mean"])

    def with_pykrige(**search: Any) -> Array:
        kriging = OrdinaryKriging(x, y, v, "exponential", {"psill": 6e4, "range": 48.0, "nugget": 5e3})
        return np.asarray(kriging.execute("grid", east, north, **search)[0])

    def with_gstools() -> Array:
        covariance = gstools.Exponential(dim=2, var=60000, len_scale=16, nugget=5000)
        return np.asarray(gstools.krige.Ordinary(covariance, [x, y], v, exact=True).structured([east, north])[0]).T

    for neighbours, peer, work in (
        ("all", "PyKrige", with_pykrige),
        ("all", "GSTools", with_gstools),
        (32, "PyKrige", partial(with_pykrige, n_closest_points=32, backend="C")),
    ):
        (ours, kriged), (theirs, answer) = best(partial(with_sklar, neighbours)), best(work)
        gap = np.max(np.abs(answer - kriged)) / np.std(v)
        require(gap < 1e-8, f"kriging differs from {peer}'s")
        report(f"kriging from {neighbours} neighbours", ours, peer, theirs, f"within {gap:.0e} sd")


def python(bench: Bench) -> None:
    print("| work | sklar from Python | peer | ratio | agreement |\n|---|---|---|---|---|")
    warnings.simplefilter("ignore", sklar.SklarWarning)
    python_peers(bench)
    bench.run(f"fit {bench.samples(10_000)} --value v -o auto.json", repeats=1)
    path, places = bench.folder / "auto.json", np.random.default_rng(1).uniform(size=(250_000, 2)) * [260, 300]
    targets = pd.DataFrame(places, columns=["x", "y"])
    targets.to_parquet(bench.folder / "at.parquet")

    theirs, _ = bench.run(f"predict auto.json {grid(500)} -o auto.nc")
    ours, mean = best(lambda: sklar.load(path).grid(grid=grid(500).split()[1])["mean"].to_numpy())
    require(np.array_equal(mean, xr.load_dataset(bench.folder / "auto.nc")["mean"]), "the grids differ")
    report("default model on a grid", ours, "the command", theirs, "the same bits")

    theirs, _ = bench.run("predict auto.json --at at.parquet -o auto.parquet")
    ours, mean = best(lambda: sklar.load(path).predict(targets)["mean"].to_numpy())
    require(np.array_equal(mean, pd.read_parquet(bench.folder / "auto.parquet")["mean"]), "the tables differ")
    report("default model at points", ours, "the command", theirs, "the same bits")


def peak_megabytes() -> float:
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def cluster(bench: Bench) -> None:
    """Kriging with a covariate from Zarr that is as large as the grid, on two new workers of one thread each."""
    samples = pd.read_csv(bench.folder / bench.samples(1_000))
    samples["slope"] = samples["x"] / 260 + np.sin(samples["y"] / 30)
    model = sklar.fit(samples, "v", covariates="slope", method="kriging", covariance=MODEL.split()[1], neighbours=16)
    print("| cells | results | to Zarr | a worker's peak memory |\n|---|---|---|---|")
    for side in (1_000, 3_163, 10_000):
        x, y = (np.arange(side) + 0.5) * 260 / side, (np.arange(side, 0, -1) - 0.5) * 300 / side
        east, north = (dask.array.from_array(axis, 512) for axis in (x, y))
        slope = xr.DataArray(east / 260 + np.sin(north[:, np.newaxis] / 30), {"y": y, "x": x}, name="slope")
        slope.to_zarr(bench.folder / "slope.zarr", mode="w", consolidated=False)
        covariates = xr.open_zarr(bench.folder / "slope.zarr", consolidated=False)
        with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
            start, maps = time.perf_counter(), model.grid(covariates=covariates, chunks=512)
            maps.to_zarr(bench.folder / "map.zarr", consolidated=False)
            seconds, megabytes = time.perf_counter() - start, max(client.run(peak_megabytes).values())
            stored = xr.open_zarr(bench.folder / "map.zarr", consolidated=False)
            require(int(stored["mean"].count()) == side * side, "the map has holes")
        shutil.rmtree(bench.folder / "map.zarr")
        print(f"| {side * side:,} | {maps.nbytes / 2**20:,.0f} MB | {seconds:.0f} s | {megabytes:.0f} MB |", flush=True)


def main() -> None:
    sections = {work.__name__: work for work in (peers, fits, related, scale, python, cluster)}
    require(len(sys.argv) > 1 and set(sys.argv[2:]) <= set(sections), str(__doc__))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(sys.argv[1]).resolve(), Path(folder))
        for name in sys.argv[2:] or sections:
            sections[name](bench)
            print()


if __name__ == "__main__":
    main()
