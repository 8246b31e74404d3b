"""Data in memory give what the same data give the command from a file."""

import datetime
import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sklar

from support import DATA, FIXTURES, KRIGING, KRIGING_FLAGS, assert_same, output, written


def test_the_default_has_the_commands_model_columns_and_numbers(meuse, targets):
    model = sklar.fit(meuse, value="zinc", coords=["x", "y"], covariates=["dist"])
    output("fit @data/meuse.csv --value zinc --covariates dist -o model.json")
    assert model.to_bytes() == sklar.load("model.json").to_bytes()

    targets.index = [f"cell {number}" for number in range(len(targets))]
    result = model.predict(targets, quantiles=[0.05, 0.95], exceed=[500])
    targets.to_csv("at.csv", index=False)
    assert_same(result, written("predict model.json --at at.csv --quantiles 0.05,0.95 --exceed 500"))
    assert result.index.equals(targets.index)
    assert_same(model.predict("at.csv", quantiles="0.05,0.95", exceed=500), result.reset_index(drop=True))


def test_results_keep_their_names_beside_those_of_an_earlier_call(kriged, targets):
    again = kriged.predict(kriged.predict(kriged.predict(targets[["x", "y"]].set_axis([7] * len(targets)))))
    assert list(again) == ["x", "y", "mean_input", "sd_input", "mean_input2", "sd_input2", "mean", "sd"]
    assert again["mean"].equals(again["mean_input"]) and set(again.index) == {7}


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: {name: own.to_numpy() for name, own in frame.items()},
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype(str),
        lambda frame: frame.set_index(["x", "y"]),
        lambda frame: frame.to_xarray(),
        pl.from_pandas,
    ],
)
def test_every_form_of_a_table_is_the_same_table(form, kriged, meuse, targets):
    model = sklar.fit(form(meuse), "zinc", **KRIGING)
    assert np.array_equal(model.predict(form(targets))["mean"], kriged.predict(targets)["mean"])


def test_arrays_have_their_columns_by_position(meuse, targets):
    expected = sklar.fit(meuse, "zinc", covariates="dist", **KRIGING).predict(targets)["mean"].to_numpy()
    order = ["dist", "x", "y"]
    model = sklar.fit(meuse[order].to_numpy(), meuse["zinc"].to_numpy(), covariates=[0], **KRIGING)
    assert np.array_equal(model.predict(targets[order].to_numpy())["mean"], expected)

    model = sklar.fit(meuse[["zinc", *order]].to_numpy(), 0, coords=[2, 3], covariates=1, **KRIGING)
    assert np.array_equal(model.predict(targets[order].to_numpy())["mean"], expected)

    plain = sklar.fit(meuse[["x", "y"]].to_numpy(), list(meuse["zinc"]), **KRIGING)
    assert list(plain.predict([181072, 333611]).iloc[0, :3]) == pytest.approx([181072, 333611, 1022])


def test_a_geodataframe_brings_its_points_and_its_system():
    plots = gpd.read_file(FIXTURES / "formats/site.gpkg", layer="plots")
    model = sklar.fit(plots, "zinc", to_crs=plots.estimate_utm_crs(), **KRIGING)
    result = model.predict(plots)
    file = "@formats/site.gpkg:plots"
    expected = written(f"map {file} --value zinc --to-crs EPSG:32631 {KRIGING_FLAGS} --at {file}")
    assert model.crs == "EPSG:32631" and np.array_equal(result["mean"], expected["mean"])
    assert (
        isinstance(result, gpd.GeoDataFrame)
        and result.crs == plots.crs
        and result.geometry.equals(plots.geometry)
    )
    assert sklar.fit(plots.to_crs(4326), "zinc", method="kriging").coords == ["lon", "lat"]


def test_a_system_without_a_code_is_kept_and_reprojected_to(meuse):
    own = "+proj=laea +lat_0=51 +lon_0=5.7 +datum=WGS84"
    points = gpd.GeoDataFrame(
        meuse[["zinc"]], geometry=gpd.points_from_xy(meuse.x, meuse.y), crs=28992
    ).to_crs(4326)
    model = sklar.fit(
        points.to_crs(own), "zinc", method="kriging", covariance="exponential(sill=1,scale=400)"
    )
    assert model.predict(points.geometry)["mean"].to_numpy() == pytest.approx(meuse["zinc"], abs=0.01)
    assert points.to_crs(own).crs.equals(model.crs)


def test_polygons_are_zones_and_masks(kriged):
    path = FIXTURES / "formats/field.geojson"
    field = gpd.read_file(path).set_crs(28992, allow_override=True)
    kriged.save("model.json")
    totals, expected = (
        kriged.predict(zones=field, realisations=50),
        written(f"predict model.json --zones {path} -n 50"),
    )
    assert_same(totals.drop(columns="geometry"), expected.drop(columns="zone"))
    assert_same(kriged.predict(zones=path, realisations=50), expected)
    assert isinstance(totals, gpd.GeoDataFrame)

    masked = kriged.grid(cell=50, mask=path)
    assert 0 < masked["mean"].count() < masked["mean"].size
    for mask in (field, field.geometry, field.union_all()):
        assert kriged.grid(cell=50, mask=mask)["mean"].count() == masked["mean"].count()


def test_strings_that_are_one_number_are_two_categories(meuse):
    coded = meuse.assign(soil=meuse.soil.map({1: "1.1", 2: "1.10", 3: "2"}))
    expected = sklar.fit(meuse, "zinc", categorical="soil", **KRIGING).predict(meuse.assign(x=meuse.x + 9))
    model = sklar.fit(coded, "zinc", covariates="soil", **KRIGING)
    assert model.predict(coded.assign(x=meuse.x + 9))["mean"].equals(expected["mean"])


@pytest.mark.parametrize("codes", [lambda own: own.astype("category"), lambda own: own.astype(str)])
def test_categories_are_categories_though_they_look_like_numbers(codes, meuse, targets):
    model = sklar.fit(meuse.assign(soil=codes(meuse.soil)), "zinc", covariates="soil", **KRIGING)
    expected = sklar.fit(meuse, "zinc", categorical="soil", **KRIGING).predict(targets)["mean"]
    assert model.predict(targets)["mean"].equals(expected)
    assert model.predict(targets.assign(soil=codes(targets.soil)))["mean"].equals(expected)


def test_classes_come_back_as_a_categorical(meuse, targets):
    meuse["soil"] = pd.Categorical.from_codes(meuse.soil - 1, ["sand", "NA", "clay"])
    model = sklar.fit(meuse, "soil", method="kriging")
    result = model.predict(targets.assign(x=targets.x.mask(targets.index == 0)))
    assert model.classes == list(result["class"].cat.categories) == ["NA", "clay", "sand"]
    chances = result.filter(like="p_").iloc[1:]
    assert pd.isna(result["class"].iloc[0]) and list(chances.idxmax(axis=1)) == [
        f"p_{own}" for own in result["class"][1:]
    ]


@pytest.mark.parametrize("missing", [np.nan, None, pd.NA, -9999])
def test_a_missing_value_is_left_out_with_a_warning_that_names_its_row(missing, meuse):
    meuse = meuse.astype({"zinc": object}).set_axis(range(100, 255))
    meuse.loc[103, "zinc"] = missing
    with pytest.warns(sklar.SklarWarning, match="row 103") as caught:
        model = sklar.fit(meuse, "zinc", missing=-9999, **KRIGING)
    assert len(model.samples) == 154
    assert (caught[0].message.rows, caught[0].message.column, caught[0].filename) == ((3,), "zinc", __file__)


def test_a_masked_cell_is_missing_and_text_may_be_a_limit(meuse):
    masked = np.ma.masked_greater(meuse["zinc"].to_numpy(), 1500)
    assert len(sklar.fit(meuse[["x", "y"]].to_numpy(), masked, **KRIGING).samples) == masked.count()

    meuse["cadmium"] = [own if own > 0.2 else "<0.4" for own in meuse["cadmium"]]
    meuse.to_csv("limits.csv", index=False)
    model = sklar.fit(meuse, "cadmium", method="gaussian")
    assert model.to_bytes() == sklar.fit("limits.csv", "cadmium", method="gaussian").to_bytes()
    assert model.summary["below_detection_limit"] == 21


@pytest.mark.parametrize(
    "dates",
    [
        lambda own: own,
        lambda own: own.astype("datetime64[s]"),
        lambda own: own.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        lambda own: own.dt.to_period("D"),
        lambda own: own.dt.date,
    ],
)
def test_times_arrive_as_times(dates, pm10):
    pm10.to_csv("pm10.csv", index=False)
    model = sklar.fit(
        pm10.assign(date=dates(pm10.date)), "value", time="date", method="kriging", covariance="nugget+st1"
    )
    model.save("model.json")
    assert model.samples["date"].min() == pd.Timestamp("2005-01-01")
    places = pm10[["x", "y"]].head(3)
    places.to_csv("at.csv", index=False)
    result = model.predict(places, times=[datetime.date(2005, 1, 3), np.datetime64("2005-01-09")])
    expected = written("predict model.json --at at.csv --times 2005-01-03,2005-01-09")
    assert_same(result, expected.assign(date=pd.to_datetime(expected.date)))
    assert list(result.index) == 2 * list(places.index)


def test_a_list_of_values_and_each_make_a_batch(meuse, targets, pm10):
    targets.to_csv("at.csv", index=False)
    models = pickle.loads(pickle.dumps(sklar.fit(meuse, ["zinc", "cadmium"], method="kriging")))
    flags = "--method kriging --no-validation --quantiles 0.5"
    assert_same(
        models.predict(targets, quantiles=0.5),
        written(f"map @data/meuse.csv --value zinc,cadmium --at at.csv {flags}"),
    )
    assert models["zinc"].to_bytes() == sklar.fit(DATA / "meuse.csv", "zinc", method="kriging").to_bytes()

    pm10.loc[pm10.date == "2005-01-02", "value"] = np.nan
    with pytest.warns(sklar.SklarWarning, match="2005-01-02"):
        days = sklar.fit(pm10, "value", each="date", method="kriging")
    maps = days.grid(cell=100_000)
    assert (
        len(days) == 7
        and maps["mean"].dims == ("time", "y", "x")
        and maps["mean"].sel(time="2005-01-02").count() == 0
    )
    assert np.array_equal(
        maps["mean"].sel(time="2005-01-03"), days[pd.Timestamp("2005-01-03")].grid(at=maps["sd"][0])["mean"]
    )


def test_single_precision_meets_the_numbers_that_it_was_meant_to_equal(meuse):
    meuse.loc[:9, "cadmium"] = -999.9
    keywords = {"missing": -999.9, "detection_limit": 0.2, "method": "gaussian"}
    single = sklar.fit(meuse.astype({"cadmium": "float32"}), "cadmium", **keywords)
    assert single.to_bytes() == sklar.fit(meuse, "cadmium", **keywords).to_bytes()


@pytest.mark.parametrize("pair", [lambda x, y: {"x": x, "y": y}, lambda x, y: (x, y)])
def test_series_keep_their_index_and_must_share_it(pair, kriged, meuse):
    places = pair(meuse.x[10:], meuse.y[10:])
    scored = sklar.fit(places, meuse.zinc[10:], **KRIGING).validate(folds=2).predictions
    assert np.array_equal(scored["observed"], meuse.zinc[scored.index])
    assert kriged.predict(places).index.equals(meuse.index[10:])
    assert sklar.cv(places, meuse.zinc[10:], **KRIGING).predictions.index.equals(meuse.index[10:])
    with pytest.raises(sklar.Error, match="`value`.*index"):
        sklar.fit(places, meuse.zinc[10:].sort_values())
    with pytest.raises(sklar.Error, match="`at`.*index"):
        kriged.predict(pair(meuse.x, meuse.y.sort_values()))


def test_a_tuple_has_an_array_for_each_coordinate_and_a_range_gives_short_names(kriged, meuse):
    result = kriged.predict(
        (meuse.x.to_numpy()[:2], meuse.y.to_numpy()[:2]), quantiles=np.linspace(0.1, 0.9, 9)
    )
    assert result["q0.3"].to_numpy() == pytest.approx(meuse.zinc[:2])


def test_columns_that_may_not_be_what_was_meant_get_a_warning(meuse, pm10):
    layer = gpd.GeoDataFrame(meuse, geometry=gpd.points_from_xy(meuse.x, meuse.y), crs=28992)
    degrees = meuse.assign(lon=layer.to_crs(4326).geometry.x, lat=layer.to_crs(4326).geometry.y)
    local = pm10.assign(zinc=pm10.value, date=pm10.date.dt.tz_localize("Europe/Berlin"))
    for data, keywords, words in [
        (layer.to_crs(32631), {"coords": ["x", "y"]}, "called x_attribute,y_attribute"),
        (layer.assign(x=meuse.elev), {"covariates": "x"}, "called x_attribute$"),
        (layer.assign(z=meuse.elev), {}, "`z` is taken for their height"),
        (meuse, {"covariates": "dist"}, "add `residuals`"),
        (degrees, {"coords": ["lat", "lon"]}, 'lonlat="lon,lat"'),
        (degrees, {"lonlat": ["lat", "lon"]}, "`lat` is taken for the longitude"),
        (local, {"time": "date"}, "from Europe/Berlin to UTC"),
    ]:
        with pytest.warns(sklar.SklarWarning, match=words):
            sklar.variogram(data, "zinc", **keywords)
