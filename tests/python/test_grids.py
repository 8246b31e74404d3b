"""Grids as Datasets, at once and lazily."""

import warnings

import dask
import dask.array
import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr

import sklar

from support import DATA, FIXTURES, KRIGING, distances, output


def test_a_grid_is_the_commands_geotiff_with_its_system(zinc):
    zinc.save("model.json")
    output("predict model.json --cell 80 --quantiles 0.9 -o map.tif")
    maps, file = zinc.grid(cell=80, quantiles=0.9), rioxarray.open_rasterio("map.tif")
    assert list(maps) == ["mean", "sd", "q0.9"]
    assert np.array_equal(maps.to_dataarray().astype(file.dtype), file)
    assert maps.rio.crs.to_epsg() == (2 * maps["sd"]).rio.crs.to_epsg() == 28992
    assert maps.rio.transform() == file.rio.transform()
    maps.to_netcdf("map.nc")
    assert xr.open_dataset("map.nc")["mean"].rio.crs.to_epsg() == 28992
    assert zinc.grid(grid=[(179000, 180000, 4), (330000, 330500, 1)]).rio.bounds() == (
        179000,
        330000,
        180000,
        330500,
    )


def test_degrees_are_lon_and_lat():
    maps = sklar.fit(FIXTURES / "formats/plots_wgs84.csv", "zinc", method="kriging").grid()
    assert maps["mean"].dims == ("lat", "lon") and maps.rio.crs.to_epsg() == 4326
    assert maps["mean"].rio.reproject(28992).count() > 0


def test_a_covariate_may_be_a_dataarray_in_any_orientation(with_distance):
    dist = distances(100 / 3)
    maps = with_distance.grid(covariates={"dist": dist})
    expected = with_distance.predict(dist.to_dataframe())["mean"].to_xarray()
    assert (maps["mean"] - dist).shape == dist.shape
    xr.testing.assert_allclose(maps["mean"].drop_vars("spatial_ref").sortby("y"), expected, rtol=1e-9)
    for same in (
        dist.T,
        dist[::-1, ::-1],
        [dist],
        dist.to_dataset().assign(other=dist),
        dist.expand_dims(band=[1]).chunk(),
    ):
        assert with_distance.grid(covariates=same).equals(maps)
    assert with_distance.grid(at=dist).equals(maps)


def test_a_raster_that_was_opened_as_it_is_gives_what_its_file_gives(with_distance, meuse):
    dist = distances().rio.write_crs(28992).rio.reproject(4326, nodata=-1)
    dist.rio.to_raster("dist.tif")
    opened, expected = (
        rioxarray.open_rasterio("dist.tif"),
        with_distance.grid(cell=100, raster={"dist": "dist.tif"}),
    )
    assert with_distance.grid(cell=100, covariates={"dist": opened}).equals(expected)
    samples = meuse.drop(columns="dist")
    fits = [
        sklar.fit(samples, "zinc", crs=28992, covariates="dist", raster={"dist": own}, method="kriging")
        for own in (opened, "dist.tif")
    ]
    assert fits[0].to_bytes() == fits[1].to_bytes()

    on_its_cells = with_distance.grid(at=opened, covariates={"dist": opened})
    assert on_its_cells.rio.crs.to_epsg() == 4326 and on_its_cells["mean"].count() == (opened != -1).sum()


def test_a_raster_may_hold_categories_that_are_words(meuse):
    meuse["soil"] = meuse["soil"].map({1: "heavy clay", 2: "sand", 3: "peat"})
    model = sklar.fit(meuse, "zinc", covariates="soil", method="kriging")
    codes = sklar.fit(meuse, "soil", method="kriging").grid(cell=200)["class"]
    words = (
        codes.copy(data=np.array(["heavy clay", "peat", "sand"])[codes.astype(int) - 1])
        .drop_attrs()
        .rename("soil")
    )
    maps = model.grid(covariates=words)
    assert np.array_equal(maps["mean"].values.ravel(), model.predict(words.to_dataframe())["mean"])
    assert model.grid(covariates={"soil": codes}).equals(maps)
    assert_lazily_the_same(model, 8, covariates=words.chunk(5))
    with pytest.warns(sklar.SklarWarning, match="a category that no sample has"):
        assert (
            model.grid(covariates=words.where(words != "peat", "rock"))["mean"].count()
            == (words != "peat").sum()
        )


def test_the_holes_of_a_raster_are_filled():
    whole = distances(200)
    maps = sklar.fit(whole.where(abs(whole.x - 180000) > 150), method="kriging").grid()
    assert abs(maps["mean"] - whole).max() < 0.05 and maps["mean"].shape == whole.shape


def assert_lazily_the_same(model, chunks, **keywords):
    whole = model.grid(**keywords)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("the grid is not lazy")):
        lazy = model.grid(chunks=chunks, **keywords)
    first = lazy[next(iter(lazy))]
    assert isinstance(first.data, dask.array.Array) and first.data.npartitions > 2
    xr.testing.assert_identical(lazy.compute(), whole)
    assert whole[first.name].count() > 0


@pytest.mark.parametrize("name", sorted(path.stem for path in (FIXTURES / "models").glob("*.json")))
def test_each_chunk_has_the_bits_of_the_whole_grid_for_every_stored_model(name):
    model = sklar.load(FIXTURES / f"models/{name}.json")
    samples = model.samples
    spans = [
        (samples[axis].min(), samples[axis].max() + 1e-3, count)
        for axis, count in zip(model.coords, (23, 17, 3), strict=False)
    ]
    keywords = {"grid": spans}
    if len(samples.columns) > len(model.coords) + 1:
        keywords["times"] = samples.iloc[:, -2].drop_duplicates().nlargest(2)
    if model.covariates:
        axes = {axis: np.linspace(*span[:2], 9) for axis, span in zip("xy", spans, strict=False)}
        known = pd.read_csv(FIXTURES / f"models/{name}.csv")
        keywords["covariates"] = {
            own: xr.DataArray(np.resize(known[own].to_numpy(), (9, 9)), axes) for own in model.covariates
        }
    assert_lazily_the_same(model, 7, **keywords)


def test_chunks_read_just_their_part_of_rasters_in_any_system(with_distance):
    dist = distances(100 / 3).rio.write_crs(28992)
    assert_lazily_the_same(with_distance, 32, covariates=dist.chunk(50), quantiles=0.1, block=True)
    assert_lazily_the_same(with_distance, {"x": 9}, covariates=dist, cell=70, mask=dist > 0.3)
    assert_lazily_the_same(with_distance, 11, covariates=dist.rio.reproject(4326).chunk(40), cell=70)
    assert_lazily_the_same(
        with_distance, 32, at=dist.where(dist < 0.7), mask=FIXTURES / "formats/field.geojson"
    )

    read = []
    counted = dist.copy(
        data=dist.chunk(32).data.map_blocks(lambda own: read.append(own.size) or own, meta=dist.data)
    )
    with_distance.grid(covariates=counted, chunks=32)["mean"][:10, :10].compute()
    assert 0 < sum(read) <= 2 * 32 * 32


def test_a_covariate_may_change_in_time(pm10):
    axes = {"time": np.unique(pm10.date), "y": np.linspace(5.2e6, 6.2e6, 11), "x": np.linspace(2e5, 1e6, 9)}
    wind = xr.DataArray(np.random.default_rng(1).uniform(size=(8, 11, 9)), axes, name="wind")
    model = sklar.fit(
        pm10, "value", time="date", covariates="wind", raster=wind, method="kriging", covariance="nugget+st1"
    )
    maps = model.grid(cell=1e5, times=wind.time[2:5], covariates=wind)
    assert np.array_equal(maps.time, wind.time[2:5])
    assert_lazily_the_same(model, 4, cell=1e5, times="2005-01-03..2005-01-05", covariates=wind.chunk(time=1))


def test_a_slice_of_another_time_gets_a_warning_and_the_default_is_its_grid(pm10):
    axes = {"time": np.unique(pm10.date), "y": np.linspace(5.2e6, 6.2e6, 11), "x": np.linspace(2e5, 1e6, 9)}
    wind = xr.DataArray(np.random.default_rng(1).uniform(size=(8, 11, 9)), axes, name="wind")
    model = sklar.fit(pm10, "value", time="date", covariates=wind, method="kriging", covariance="nugget+st1")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*not the targets' time")
        maps = model.grid(times="2005-01-03", covariates=wind[2])
    assert maps.equals(model.grid(times="2005-01-03", covariates=wind))
    assert np.array_equal(maps.x, wind.x) and np.array_equal(maps.y, wind.y[::-1])
    assert_lazily_the_same(model, 4, times="2005-01-03", covariates=wind)
    for other in (wind[0], wind[:1]):
        with pytest.warns(sklar.SklarWarning, match="is of 2005-01-01, which is not the targets' time"):
            model.grid(times="2005-01-03", covariates=other)


@pytest.mark.parametrize("codes", [np.array([False, True]), np.array([0.1, 0.2], np.float32)])
def test_categories_meet_rasters_and_columns_of_their_own_type(codes, meuse):
    meuse["lime"] = pd.Categorical(codes[meuse["lime"]])
    model, plain = (
        sklar.fit(own, "zinc", categorical="lime", **KRIGING)
        for own in (meuse, meuse.assign(lime=meuse["lime"].cat.codes))
    )
    is_limed = (distances(200) > 0.4).astype(int).rename("lime")
    raster, expected = is_limed.copy(data=codes[is_limed]), plain.grid(covariates=is_limed)["mean"]
    assert expected.notnull().all() and model.grid(covariates=raster)["mean"].equals(expected)
    assert model.predict(raster.to_dataframe())["mean"].equals(plain.predict(is_limed.to_dataframe())["mean"])


def test_attributes_may_be_text(meuse):
    model = sklar.fit(
        meuse.assign(lime=np.where(meuse.lime, "much lime", "none")), "zinc", covariates="lime", **KRIGING
    )
    codes = xr.where(distances(200) > 0.4, 7, 3).where(distances(200) < 0.7, -99).rename("lime")
    usual = codes.assign_attrs(flag_values=[3, 7], flag_meanings="none much_lime", missing_value=-99)
    texts = codes.assign_attrs(flag_values="3, 7", flag_meanings=["none", "much lime"], missing_value="-99")
    maps = model.grid(covariates=texts)
    assert maps["mean"].count() == (codes > 0).sum() and maps.equals(model.grid(covariates=usual))


def test_a_lazy_grid_tells_each_kind_of_doubt_once(with_distance):
    lazy = with_distance.grid(covariates=3 * distances(), chunks=16)
    with pytest.warns(sklar.SklarWarning, match="leaves the range") as caught:
        lazy.compute(scheduler="synchronous")
    assert sum("leaves the range" in str(own.message) for own in caught) == 1


def test_planning_a_vast_grid_reads_no_cell():
    model = sklar.fit(DATA / "meuse.csv", "zinc", covariates="dist", method="kriging")
    axes = {"y": np.linspace(334000, 329000, 100_000), "x": np.linspace(178000, 182000, 100_000)}
    dist = xr.DataArray(dask.array.full((100_000, 100_000), 0.3, chunks=10_000), axes)
    assert model.grid(at=dist, covariates={"dist": dist}, chunks=10_000)["mean"].shape == (100_000, 100_000)


def test_no_data_is_known_in_single_precision_and_a_lost_system_is_told(with_distance):
    dist = distances(200)
    coded = dist.where(dist < 0.6, -999.9).astype("float32")
    for keywords in ({"raster": coded.assign_attrs(_FillValue=-999.9)}, {"raster": coded, "missing": -999.9}):
        assert with_distance.grid(**keywords)["mean"].count() == (dist < 0.6).sum() < dist.size
    dist.rio.write_crs(28992).to_netcdf("dist.nc")
    with pytest.warns(sklar.SklarWarning, match="has lost its coordinate system"):
        with_distance.grid(covariates=xr.load_dataset("dist.nc")["dist"].reset_coords(drop=True))
