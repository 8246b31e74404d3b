"""Every task has the command's numbers, and shows itself."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GroupKFold

import sklar

from support import DATA, FIXTURES, KRIGING, KRIGING_FLAGS, assert_same, output, written


@pytest.fixture(autouse=True)
def closing():
    yield
    plt.close("all")


def titles(axes):
    axes[0].figure.canvas.draw()
    assert all(own.lines or own.images or own.patches for own in axes)
    return [own.get_title() for own in axes]


def test_cross_validation(meuse):
    meuse.index += 1000
    result = sklar.cv(meuse, "zinc", methods=["kriging", "gaussian"], folds=3, seed=7)
    flags = "--value zinc --methods kriging,gaussian --folds 3 --seed 7"
    assert_same(result.scores, written(f"cv @data/meuse.csv {flags} --predictions withheld.csv"))
    withheld = result.predictions.groupby("method", sort=False)
    assert_same(pd.concat(own.sort_values(["x", "y"]) for _, own in withheld), pd.read_csv("withheld.csv"))
    assert all(own["observed"].equals(meuse["zinc"].astype(float)) for _, own in withheld)
    assert result["rmse"].equals(pickle.loads(pickle.dumps(result)).scores["rmse"])
    assert set(result.summary) | {"warnings"} == set(json.loads(output(f"cv @data/meuse.csv {flags} --json")))
    assert titles(result.plot_calibration())[0] == "Calibration" and len(result.plot()) == 5


def test_folds_may_be_a_splitter_or_a_test_set(meuse):
    splits = list(GroupKFold(3).split(meuse, groups=meuse.ffreq))
    result = sklar.cv(meuse, "zinc", folds=GroupKFold(3), group="ffreq", **KRIGING)
    assert result.scores.equals(sklar.cv(meuse, "zinc", folds=splits, **KRIGING).scores)
    train, test = (meuse.iloc[rows] for rows in splits[0])
    held = sklar.cv(train, "zinc", test=test, **KRIGING).predictions["mean"].sort_index()
    assert held.equals(result.predictions["mean"][held.index]) and held.index.equals(test.index)


def test_variogram(meuse):
    result = sklar.variogram(meuse, "zinc", cutoff=1500, lags=10, directions=[0, 90])
    assert_same(
        result.lags,
        written("variogram @data/meuse.csv --value zinc --cutoff 1500 --lags 10 --directions 0,90"),
    )
    assert (
        sklar.fit(meuse, "zinc", method="kriging", covariance=result.models["covariance"][0]).method
        == "kriging"
    )
    assert len(titles(result.plot())) >= 2 and "<table>" in result._repr_html_()


def test_simulation(zinc, targets):
    zinc.save("model.json")
    targets.to_csv("at.csv", index=False)
    fields, totals = sklar.simulate(zinc, targets, n=3, seed=5, totals=True)
    assert_same(fields, written("simulate model.json --at at.csv -n 3 --seed 5 --totals totals.csv"))
    assert_same(totals, pd.read_csv("totals.csv"))

    cube = sklar.simulate("model.json", cell=200, n=2, first=4)["sim"]
    assert cube.dims == ("realization", "y", "x") and list(cube.realization) == [4, 5]
    assert np.array_equal(
        cube.sel(realization=5).values.ravel(), written("simulate model.json --cell 200 --first 5")["sim5"]
    )

    free = sklar.simulate(
        covariance="spherical(sill=1,range=5)", grid=[(0, 9, 9)] * 2, binary=0.3, summary=True, n=20
    )
    expected = written(
        "simulate --covariance spherical(sill=1,range=5) --grid 0:9:9,0:9:9 --binary 0.3 --summary -n 20"
    )
    assert np.array_equal(free["mean"].values.ravel(), expected["mean"])
    exact = written("simulate --covariance spherical(sill=1,range=5) --binary 0.3 --variogram 1,2")
    assert_same(sklar.binary_variogram("spherical(sill=1,range=5)", 0.3, [1, 2]).table, exact)


def test_mining():
    paths = [DATA / f"drilling/{name}.csv" for name in ("collar", "survey", "assay")]
    composites = sklar.composite(*map(pd.read_csv, paths), value="cu", length=10)
    flags = "--collar {} --survey {} --assay {} --value cu --length 10".format(*paths)
    assert_same(composites, written(f"composite {flags}"))
    model = sklar.fit(
        composites, "cu", group="hole", method="gaussian", covariance="nugget+exponential", neighbours=12
    )
    model.save("model.json")
    tonnage = model.tonnage(cell=50, cutoffs=[0, 0.5], density=2.7, realisations=5)
    assert_same(tonnage.table, written("tonnage model.json --cell 50 --cutoffs 0,0.5 --density 2.7 -n 5"))
    assert_same(model.swath(cell=50, slices=4).table, written("swath model.json --cell 50 --slices 4"))
    assert model.grid(cell=50)["mean"].dims == ("z", "y", "x") and titles(model.plot_map(cell=50))


def test_study():
    result = sklar.study(models="st1", optimizers="local", likelihoods=["weighted"], replicates=1)
    expected = written("study --models st1 --optimizers local --likelihoods weighted -n 1")
    assert_same(result.table.drop(columns="seconds"), expected.drop(columns="seconds"))


def test_copulas():
    assert np.isnan(sklar.Copula("clayton(2)").cdf(np.ma.array([0.2, 0.3], mask=[0, 1]), 0.5)).tolist() == [
        False,
        True,
    ]
    clayton, (u, v) = sklar.Copula("clayton(2)"), np.meshgrid([0.1, 0.5, 0.9], [0.2, 0.7])
    base = u**-2 + v**-2 - 1
    assert clayton.cdf(u, v[:, :1]) == pytest.approx(base**-0.5, rel=1e-13)
    assert clayton.h(u, v) == pytest.approx(u**-3 * base**-1.5, rel=1e-13)
    assert clayton.pdf(0.1, 0.2) == pytest.approx(3 * 0.02**-3 * base[0, 0] ** -2.5, rel=1e-13)
    assert (clayton.parameters, clayton.lower_tail) == ({"theta": 2}, pytest.approx(2**-0.5))

    assert np.isnan(clayton.cdf([0.2, np.nan], 0.5)).tolist() == [False, True]

    pairs = clayton.sample(500, seed=3)
    assert np.array_equal(pairs, written("copula sample clayton(2) -n 500 --seed 3"))
    fit = sklar.fit_copula(pairs, families=["gumbel", "clayton", "frank"])
    assert fit["family"][0] == "clayton" and fit.best.tau == pytest.approx(0.5, abs=0.05)
    assert titles(fit.plot()) and titles(pickle.loads(pickle.dumps(clayton)).plot())


def test_a_plugin_travels_with_its_model(meuse, targets):
    plugin = FIXTURES / "plugins/cauchy.wasm"
    assert "cauchy" in set(sklar.families(plugin=plugin)["name"]) - set(sklar.families()["name"])
    model = sklar.fit(meuse, "zinc", method="kriging", covariance="nugget+cauchy", plugin=plugin)
    assert pickle.loads(pickle.dumps(model)).predict(targets).equals(model.predict(targets))


def test_a_model_says_what_it_is(with_distance):
    model = with_distance
    assert (model.value, model.kind, model.method, model.columns) == (
        "zinc",
        "amount",
        "auto",
        ["x", "y", "dist"],
    )
    assert model.summary["members"]["weight"].sum() == pytest.approx(1) and len(model.samples) == 155
    for shown in (str(model), model._repr_html_()):
        assert model.summary["covariance"] in shown and "EPSG:28992" in shown
    assert repr(model) == "<sklar.Model of zinc: auto, 155 samples over x, y, dist>"
    assert titles(model.plot_effects()) == ["dist"]


def test_a_model_draws_its_map_variogram_and_calibration(zinc, meuse):
    assert len(titles(zinc.plot_map(cell=100))) == 2
    template = zinc.grid(cell=200)["mean"]
    for system, dots in [(28992, 155), (4326, 0)]:
        ax = zinc.plot_map("sd", at=template.rio.reproject(system))[0]
        assert len(ax.lines[0].get_xdata()) == dots
    with pytest.raises(sklar.Error, match="`folds`.*`sklar.cv`"):
        zinc.validate(folds=GroupKFold(3))
    assert titles(zinc.plot_variogram()) == ["Variogram", "By direction"]
    _, ax = plt.subplots()
    assert titles(zinc.plot_calibration(ax, folds=2)) == ["Calibration"] and ax.lines
    assert list(sklar.Model.from_bytes(zinc.to_bytes()).validate()["method"]) == ["auto"]
    assert titles(sklar.fit(meuse, "soil", kind="class", method="kriging").plot_map(cell=100))


def test_a_model_shares_its_files_with_the_command(kriged, meuse, tmp_path):
    kriged.write("ours.tif", cell=100, report="page.html")
    output(f"fit @data/meuse.csv --value zinc --crs EPSG:28992 {KRIGING_FLAGS} -o model.json")
    output("predict model.json --cell 100 -o theirs.tif")
    output("logger pack model.json -o model.pack")
    assert (tmp_path / "ours.tif").read_bytes() == (tmp_path / "theirs.tif").read_bytes()
    assert (kriged.to_bytes(), kriged.pack()) == tuple(
        (tmp_path / name).read_bytes() for name in ("model.json", "model.pack")
    )
    assert "<h2>Maps</h2>" in (tmp_path / "page.html").read_text()
    assert sklar.fit(meuse[:100], model=kriged).summary["covariance"] == kriged.summary["covariance"]


def test_a_pickle_of_the_first_release_opens():
    model = pickle.loads((FIXTURES / "models/blend-v1.pickle").read_bytes())
    stored = FIXTURES / "models/blend-v1.csv"
    assert model.predict(stored)["mean"].to_numpy() == pytest.approx(pd.read_csv(stored)["mean"], rel=1e-9)
