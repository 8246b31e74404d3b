"""The parts of benchmark.py that call sklar from Python."""

import shutil
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask.array
import gstools
import numpy as np
import pandas as pd
import xarray as xr
from benchmark_tools import MODEL, Array, Bench, grid, report, require, timed
from distributed import Client
from pykrige import OrdinaryKriging

import sklar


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
        return np.asarray(
            gstools.krige.Ordinary(covariance, [x, y], v, exact=True).structured([east, north])[0]
        ).T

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
    path, places = (
        bench.folder / "auto.json",
        np.random.default_rng(1).uniform(size=(250_000, 2)) * [260, 300],
    )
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
    model = sklar.fit(
        samples, "v", covariates="slope", method="kriging", covariance=MODEL.split()[1], neighbours=16
    )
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
        print(
            f"| {side * side:,} | {maps.nbytes / 2**20:,.0f} MB | {seconds:.0f} s | {megabytes:.0f} MB |",
            flush=True,
        )
