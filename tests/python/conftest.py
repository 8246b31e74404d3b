"""Data and models that the tests share."""

import matplotlib
import pandas as pd
import pytest

import sklar

from support import DATA, KRIGING

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def meuse():
    return pd.read_csv(DATA / "meuse.csv")


@pytest.fixture
def targets():
    return pd.read_csv(DATA / "meuse_grid.csv").iloc[::7]


@pytest.fixture
def pm10():
    return pd.read_csv(DATA / "pm10.csv", parse_dates=["date"]).query("date < '2005-01-09'")


@pytest.fixture(scope="module")
def zinc():
    return sklar.fit(DATA / "meuse.csv", "zinc", crs=28992)


@pytest.fixture(scope="module")
def with_distance():
    return sklar.fit(DATA / "meuse.csv", "zinc", covariates="dist", crs=28992)


@pytest.fixture(scope="module")
def kriged():
    return sklar.fit(DATA / "meuse.csv", "zinc", crs=28992, **KRIGING)
