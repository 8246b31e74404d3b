"""Times sklar beside gstat, GPBoost, GSTools, PyKrige and pyvinecopulib, and checks that their answers agree.

Run it from the repository's root. sklar is timed as a whole process, files included, and the best of three runs
counts. A peer is timed once and around its computation alone. Needs R with gstat, GDAL's programs, GNU time, gpboost,
gstools, pykrige, pyvinecopulib, and sklar's own package with the extras pandas and dask.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path
from statistics import NormalDist

import gpboost
import gstools
import numpy as np
import pandas as pd
import pyvinecopulib as pv
from benchmark_python import cluster, python
from benchmark_tools import KRIGING, MODEL, Array, Bench, grid, report, require, timed

DENSITIES = {"clayton": [2.0], "gumbel": [2.0], "frank": [5.0], "joe": [2.0], "gaussian": [0.6]}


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
    gap = np.max(
        np.abs(np.genfromtxt(bench.folder / "variogram.csv", delimiter=",", names=True)["gamma"] / gamma - 1)
    )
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
        report(
            f"a million {family} densities",
            float(seconds[family]),
            "pyvinecopulib",
            theirs,
            f"within {gap:.0e}",
        )


def peers(bench: Bench) -> None:
    print("| work | sklar | peer | ratio | agreement |\n|---|---|---|---|---|")
    for work in (maps, variogram, free_field, densities):
        work(bench)


def large(bench: Bench) -> None:
    """The default beside GPBoost's own fit of an exponential covariance with a nugget and a plane."""
    if bench.large is None:
        return print("The comparison with GPBoost needs --large.")
    rows = pd.read_csv(bench.large)
    known, withheld = rows[rows["fold"] == 0], rows[rows["fold"] != 0]
    known.to_csv(bench.folder / "known.csv", index=False)
    withheld[["lon", "lat"]].to_csv(bench.folder / "withheld.csv", index=False)
    levels = (np.arange(100) + 0.5) / 100

    def places(part: pd.DataFrame) -> Array:
        degrees = part[["lon", "lat"]].to_numpy() - known[["lon", "lat"]].mean().to_numpy()
        return np.asarray(degrees * [np.cos(np.radians(known["lat"].mean())), 1])

    def with_gpboost() -> Array:
        theirs, at = places(known), places(withheld)
        model = gpboost.GPModel(
            gp_coords=theirs, cov_function="exponential", gp_approx="vecchia", num_neighbors=30
        )
        model.fit(y=known["value"].to_numpy(), X=np.insert(theirs, 0, 1, axis=1))
        law = model.predict(gp_coords_pred=at, X_pred=np.insert(at, 0, 1, axis=1), predict_var=True)
        return np.array([law["mu"], np.sqrt(law["var"])])

    def crps(quantiles: Array) -> float:
        misses = withheld[["value"]].to_numpy() - quantiles
        return float(np.mean(2 * misses * (levels - (misses < 0))))

    theirs, (mean, sd) = timed(with_gpboost)
    predict = "predict large.json --at withheld.csv -o large.csv"
    ours = bench.run("fit known.csv --value value --lonlat lon,lat -o large.json")[0] + bench.run(predict)[0]
    bench.run(f"{predict} --quantiles {','.join(map(str, levels))}", repeats=1)
    own = crps(pd.read_csv(bench.folder / "large.csv").filter(regex="^q").to_numpy())
    peer = crps(mean[:, np.newaxis] + np.outer(sd, [NormalDist().inv_cdf(level) for level in levels]))
    report(
        "default `fit` and `predict` of a large case",
        ours,
        "GPBoost",
        theirs,
        f"CRPS {own:.3f} against {peer:.3f}",
    )


def fits(bench: Bench) -> None:
    works = {
        f"default `fit` of {count:,}": f"fit {bench.samples(count)} --value v -o model.json"
        for count in (200, 1_000, 10_000, 100_000)
    }
    works["default `map` of 1,500"] = f"map {bench.samples(1_500)} --value v -o map.tif"
    works["the kriging `map` above"] = f"map {bench.samples(10_000)} {KRIGING} {grid(500)} -o map.tif"
    print("| work | time | memory | last release | ratio |\n|---|---|---|---|---|")
    for name, arguments in works.items():
        seconds, megabytes = bench.run(arguments)
        before = bench.run(arguments, program=bench.release)[0] if bench.release else np.nan
        print(
            f"| {name} | {seconds:.2g} s | {megabytes:.0f} MB | {before:.2g} s | {before / seconds:.1f}x |",
            flush=True,
        )


def related(bench: Bench) -> None:
    """The default alone and beside columns of noise, of which the first three also hold some of the field."""
    print("| with | samples | targets | `fit` | `predict` |\n|---|---|---|---|---|")
    for usual, flag, width in (
        (10_000, "", 1),
        (10_000, "covariates", 20),
        (10_000, "secondary", 2),
        (1_000, "secondary", 8),
    ):
        for count in (usual, 10 * usual):
            targets = 5 * count
            rows = np.loadtxt(bench.folder / bench.samples(count + targets), delimiter=",", skiprows=1)
            more = np.random.default_rng(count).normal(size=(len(rows), width))
            more[:, :3] += np.sqrt(rows[:, 2:]) / 10
            names = [f"c{column}" for column in range(width)]
            table = pd.DataFrame(np.hstack([rows, more]), columns=["x", "y", "v", *names])
            table[:count].to_parquet(bench.folder / "data.parquet", index=False)
            table[count:].drop(columns="v").to_parquet(bench.folder / "at.parquet", index=False)
            flags, kind = (
                (f"--{flag} {','.join(names)}", f"`--{flag}` of {width}") if flag else ("", "nothing")
            )
            calls = [
                f"fit data.parquet --value v -o model.json {flags}",
                "predict model.json --at at.parquet -o out.parquet",
            ]
            costs = " | ".join("{:.3g} s, {:.0f} MB".format(*bench.run(call, repeats=1)) for call in calls)
            print(f"| {kind} | {count:,} | {targets:,} | {costs} |", flush=True)


def scale(bench: Bench) -> None:
    print("| samples | cells | method | `map` | memory |\n|---|---|---|---|---|")
    for count, side in ((10_000, 500), (100_000, 1581), (1_000_000, 3163)):
        for method, flags in (("kriging", KRIGING), ("default", "--value v")):
            seconds, megabytes = bench.run(
                f"map {bench.samples(count)} {flags} {grid(side)} -o map.tif", repeats=1
            )
            print(
                f"| {count:,} | {side * side:,} | {method} | {seconds:.2g} s | {megabytes:.0f} MB |",
                flush=True,
            )


def solver(_: Bench) -> None:
    command = "cargo bench --quiet -p sklar-core --features simd --bench solver"
    print("| lanes | neighbours | GFlop/s | peak | share |\n|---|---|---|---|---|")
    for line in subprocess.check_output(command.split(), text=True).split()[1:]:
        lanes, size, reached, peak = line.split(",")
        print(
            f"| {lanes} | {size} | {reached} | {peak} | {100 * float(reached) / float(peak):.0f} % |",
            flush=True,
        )


def main() -> None:
    parts = {work.__name__: work for work in (peers, large, fits, related, scale, solver, python, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sklar", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--release", type=Path, help="an earlier sklar to compare the fits with")
    parser.add_argument(
        "--large", type=Path, help="a CSV of lon, lat, value and fold, which is 0 unless withheld"
    )
    given = parser.parse_args()
    require(set(given.parts) <= set(parts), parser.format_help())
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            given.sklar.resolve(), Path(folder), given.release and given.release.resolve(), given.large
        )
        for name in given.parts or parts:
            parts[name](bench)
            print()


if __name__ == "__main__":
    main()
