"""The regressor, as scikit-learn uses one."""

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.compose import ColumnTransformer
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import sklar

from support import KRIGING, distances


def test_it_passes_scikit_learns_checks():
    results = check_estimator(sklar.Regressor(), on_fail=None, on_skip=None)
    others = {own["check_name"]: own["exception"] for own in results if own["status"] != "passed"}
    # That one is for estimators which run on other array libraries, and does not run unless it is switched on.
    assert set(others) <= {"check_array_api_input"} and len(results) > 45, others


def test_it_is_the_model_of_its_columns(meuse, targets):
    meuse["soil"], targets["soil"] = meuse["soil"].astype("category"), targets["soil"].astype("category")
    expected = sklar.fit(meuse, "zinc", covariates=["dist", "soil"], **KRIGING).predict(
        targets, quantiles=[0.1, 0.9]
    )
    first, last = ["x", "y", "dist", "soil"], ["dist", "soil", "x", "y"]
    layers = [
        gpd.GeoDataFrame(own[["dist", "soil"]], geometry=gpd.points_from_xy(own.x, own.y))
        for own in (meuse, targets)
    ]
    for roles, train, test in [
        ({}, meuse[first], targets[first]),
        ({"coords": ["x", "y"]}, meuse[last], targets[last]),
        (
            {"coords": [-2, -1], "categorical": [1]},
            meuse[last].to_numpy(float),
            targets[last].to_numpy(float),
        ),
        ({}, *layers),
    ]:
        regressor = sklar.Regressor(**roles, **KRIGING).fit(train, meuse["zinc"])
        assert np.array_equal(regressor.predict(test, return_std=True), expected[["mean", "sd"]].T)
        assert np.array_equal(regressor.predict_quantiles(test, [0.9, 0.1]), expected[["q0.9", "q0.1"]])


def test_it_works_in_pipelines_and_searches_on_several_processes(meuse):
    X, y, folds = meuse[["x", "y", "dist"]], meuse["zinc"], KFold(3, shuffle=True, random_state=1)
    scaled = ColumnTransformer([("place", "passthrough", ["x", "y"]), ("rest", StandardScaler(), ["dist"])])
    scores = cross_val_score(
        make_pipeline(scaled, sklar.Regressor()), X, y, cv=folds, n_jobs=2, error_score="raise"
    )
    assert scores.min() > 0.5
    search = GridSearchCV(
        sklar.Regressor(method="kriging"), {"neighbours": [1, 16]}, cv=folds, error_score="raise"
    )
    assert search.fit(X[["x", "y"]], y).best_params_ == {"neighbours": 16}


def test_a_column_that_x_lacks_is_named(meuse):
    with pytest.raises(sklar.Error, match="`coords`.*'east'"):
        sklar.Regressor(["east", "y"]).fit(meuse[["x", "y"]], meuse["zinc"])


def test_predictions_read_x_as_the_fit_did(meuse):
    with pytest.raises(sklar.Error, match="`to_crs`.*GeoDataFrame"):
        sklar.Regressor(options={"crs": 28992, "to_crs": 32631}).fit(meuse[["x", "y"]], meuse["zinc"])
    X, y = meuse[["x", "y"]].assign(soil=meuse.soil.map({1: "clay", 2: "sand", 3: "peat"})), meuse["zinc"]
    regressor = sklar.Regressor(covariates=["soil", "dist"], options={"raster": distances()}, **KRIGING)
    model = sklar.fit(X, y, covariates=["soil", "dist"], raster=distances(), **KRIGING)
    near = X.assign(x=X.x + 9)
    expected = model.predict(near, raster=distances())["mean"]
    for form in (pd.DataFrame, pl.from_pandas):
        assert np.array_equal(regressor.fit(form(X), y).predict(form(near)), expected)


@pytest.mark.parametrize("columns", [["dist", "x", "y"], ["y", "x"]])
def test_it_warns_if_other_columns_than_the_first_look_like_the_coordinates(columns, meuse):
    with pytest.warns(sklar.SklarWarning, match=r"for \['x', 'y'\], give `coords`"):
        sklar.Regressor(method="kriging").fit(meuse[columns], meuse["zinc"])
