"""Bad input gets an exception of Python's kinds, which names the keyword and the row, and never a flag."""

import pickle
import re
import typing

import numpy as np
import pandas as pd
import pytest

import sklar
from sklar import keywords

from support import DATA, FIXTURES, KRIGING, distances, output

FLAG = re.compile(r"(^|\s)(--[a-z]|-[a-z]\b)")


def test_a_bad_cell_is_named_by_its_keyword_column_and_label(meuse):
    meuse = meuse.astype({"dist": object}).set_axis([f"W{number}" for number in range(155)])
    meuse.loc["W7", "dist"] = "near"
    with pytest.raises(ValueError, match='`covariates`: data, row "W7": `near` in column `dist`') as caught:
        sklar.fit(meuse, "zinc", covariates=["dist"])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.keyword, error.column, error.row, error.file) == (
        sklar.Error,
        "covariates",
        "dist",
        7,
        None,
    )

    meuse.to_csv("bad.csv")
    with pytest.raises(sklar.Error, match="bad.csv, line 9") as caught:
        sklar.fit("bad.csv", "zinc", covariates=["dist"])
    assert caught.value.row == 9


def test_the_rows_of_an_array_count_from_zero(kriged):
    with pytest.raises(sklar.Error, match="at, row 1: `inf`"):
        kriged.predict(np.array([[0, 0], [np.inf, 0]]))


@pytest.mark.parametrize(
    ("given", "kind", "words"),
    [
        ({"value": "zink"}, sklar.Error, "`value`.*did you mean `zinc`"),
        ({"value": None}, sklar.Error, "`value"),
        ({"value": np.ones(3)}, sklar.Error, "`value`.*3 values for 155 rows"),
        ({"value": pd.Series(range(155), range(1, 156))}, sklar.Error, "`value`.*index"),
        ({"covariate": ["dist"]}, TypeError, "`covariate`.*did you mean `covariates`"),
        ({"method": "krigin"}, sklar.Error, "`method`.*did you mean `kriging`"),
        ({"neighbours": 2.5}, TypeError, "`neighbours` takes a whole number, not 2.5"),
        ({"neighbours": 8, "neighbors": 8}, TypeError, "one keyword"),
        ({"radius": np.nan}, sklar.Error, "`radius`"),
        ({"bounds": (0, 100)}, sklar.Error, "`bounds"),
        ({"covariance": "expo("}, sklar.Error, "`covariance"),
        ({"coords": ["x", "y"], "lonlat": ["x", "y"]}, sklar.Error, "`coords` and `lonlat`"),
        ({"where": {"soil": 9}}, sklar.Error, "`where"),
        ({"data": "absent.csv"}, FileNotFoundError, "absent.csv"),
        ({"data": 5}, TypeError, "`data`"),
        ({"data": {"x": [1, 2], "y": [1]}}, sklar.Error, "`data`.*differ in length"),
        (
            {"data": {"x": [1], "zinc": [1], "day": np.zeros(1, "datetime64[D]")}, "covariates": "day"},
            sklar.Error,
            "`day` holds times; give it as `time`",
        ),
        ({"threads": 0}, sklar.Error, "`threads`"),
    ],
)
def test_a_wrong_fit(given, kind, words, meuse):
    with pytest.raises(kind, match=words) as caught:
        sklar.fit(**{"data": meuse, "value": "zinc", **given})
    assert not FLAG.search(str(caught.value))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "needs `dist`.*`raster="),
        ({"covariates": distances()[:, [0, 1, 5]]}, "not evenly spaced along x"),
        ({"covariates": distances().rename(x="i")}, "cannot tell x and y"),
        ({"covariates": distances(), "quantiles": [2]}, "`quantiles"),
        ({"covariates": distances(), "chunks": 0}, "`chunks`"),
        ({"covariates": distances(), "chunks": 8, "tile": (1, 2)}, "`chunks`"),
        ({"at": DATA / "meuse_grid.csv"}, "`at`.*`predict`"),
    ],
)
def test_a_wrong_grid(given, words, with_distance):
    with pytest.raises(sklar.Error, match=words):
        with_distance.grid(**given)


def test_a_stored_warning_names_no_flag(meuse):
    meuse.loc[5, "zinc"] = 1e9
    stored = sklar.Model.from_bytes(sklar.fit(meuse, "zinc", method="auto", margin="lognormal").to_bytes())
    assert "`keep_outliers`" in " ".join(stored.warnings) and not FLAG.search(str(stored))


def test_no_output_replaces_an_input(kriged, targets, tmp_path):
    targets.to_csv("at.csv")
    before = (tmp_path / "at.csv").read_bytes()
    with pytest.raises(sklar.Error, match="would replace"):
        kriged.write("at.csv", "at.csv")
    assert (tmp_path / "at.csv").read_bytes() == before


def test_a_damaged_file_is_an_error_and_prints_nothing(tmp_path, capfd):
    content, outcomes = bytearray((FIXTURES / "formats/plots.parquet").read_bytes()), set()
    for position in np.random.default_rng(1).integers(4, len(content) - 8, 150):
        damaged = content.copy()
        damaged[position] ^= 0xFF
        (tmp_path / "damaged.parquet").write_bytes(damaged)
        try:
            outcomes.add(type(sklar.variogram("damaged.parquet", "zinc")))
        except sklar.Error as error:
            outcomes.add(type(error))
    assert sklar.Error in outcomes and capfd.readouterr() == ("", "")


def calls(kriged, meuse):
    """Each call with the keywords that it declares, the command that it stands for, and what it needs."""
    samples, free = (
        {"data": meuse[:40], "value": "zinc"},
        {"covariance": "exponential(1,1)", "grid": "0:4:4,0:4:4"},
    )
    holes = {name: DATA / f"drilling/{name}.csv" for name in ("collar", "survey", "assay")}
    quick = {
        "models": "st1",
        "optimizers": "local",
        "likelihoods": "weighted",
        "replicates": 1,
        "side": 2,
        "times": 3,
    }
    return {
        "fit": (sklar.fit, keywords.Fit, samples | KRIGING),
        "cv": (sklar.cv, keywords.CrossValidate, samples | KRIGING),
        "variogram": (sklar.variogram, keywords.Variogram, samples),
        "predict": (kriged.write, keywords.Write, {"output": "out.csv", "cell": 1000}),
        "simulate": (sklar.simulate, keywords.Simulate, free),
        "tonnage": (
            kriged.tonnage,
            keywords.Tonnage,
            {"cell": 1000, "cutoffs": 0, "density": 1, "realisations": 2},
        ),
        "swath": (kriged.swath, keywords.Places, {"cell": 1000}),
        "composite": (sklar.composite, keywords.Composite, holes | {"value": "cu", "length": 50}),
        "copula fit": (
            sklar.fit_copula,
            keywords.FitCopula,
            {"data": meuse[["zinc", "elev"]][:20], "families": "frank"},
        ),
        "study": (sklar.study, keywords.Study, quick),
    }


COMMANDS = [
    "fit",
    "cv",
    "variogram",
    "predict",
    "simulate",
    "tonnage",
    "swath",
    "composite",
    "copula fit",
    "study",
]
# Python shows and writes results in its own way, and `binary_variogram` is a call of its own.
NO_KEYWORD = {"help", "json", "quiet", "output", "predictions", "study", "variogram"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_a_keyword(command, kriged, meuse):
    function, declared, _ = calls(kriged, meuse)[command]
    flags = {
        own.replace("-", "_")
        for own in re.findall(r"^ +(?:-\w, )?--([a-z0-9-]+)", output(f"{command} --help"), re.MULTILINE)
    }
    named = {*declared.__annotations__, *function.__annotations__}
    assert len(flags) > 8 and flags - named <= NO_KEYWORD | ({"raster"} if command == "copula fit" else set())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_keyword_is_known_and_no_odd_value_breaks_a_call(command, kriged, meuse):
    function, declared, needed = calls(kriged, meuse)[command]
    odd: list[typing.Any] = [0, -1, 1e-300, -np.inf, "", "x", [], [None], [[1]], {"x": 1}, True, object()]
    function(**needed)
    for keyword in declared.__annotations__:
        refusals = 0
        for value in odd:
            try:
                function(**needed | {keyword: value})
            except (sklar.Error, TypeError, OSError) as error:
                refusals += 1
                assert not FLAG.search(str(error)) and "not a keyword" not in str(error), (keyword, value)
                assert "`" in str(error) or not isinstance(error, TypeError), (keyword, value)
        assert refusals > 0, keyword
