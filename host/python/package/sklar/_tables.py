"""Frames, geometries and arrays as the library's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from ._columns import encode
from ._errors import refusal
from ._extras import is_a
from ._plain import Prepared, spell


def is_frame(thing: object) -> bool:
    return is_a(thing, "pandas", "DataFrame")


def is_array(thing: object) -> bool:
    """Whether `thing` holds rows of cells that have no names."""
    if isinstance(thing, np.ndarray):
        return thing.dtype.names is None and not _are_shapes(thing)
    return isinstance(thing, list | tuple) and not _are_shapes(thing)


def _has_series(thing: Any) -> bool:
    """Whether `thing` lists columns that are Series."""
    return isinstance(thing, list | tuple) and any(is_a(own, "pandas", "Series") for own in thing[:1])


def matrix(keyword: str, thing: Any) -> npt.NDArray[Any]:
    """An array with a row for each place."""
    # A tuple of arrays has one for each coordinate, as in PyKrige, GSTools and verde.
    is_by_column = _has_series(thing) or (
        isinstance(thing, tuple) and any(isinstance(own, np.ndarray) for own in thing[:1])
    )
    try:
        array = np.transpose(thing) if is_by_column else np.asanyarray(thing)
    except ValueError as error:
        raise refusal(keyword, "its rows differ in length") from error
    if array.ndim not in (1, 2):
        raise refusal(keyword, f"the array has {array.ndim} dimensions; give a row for each place")
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    return array[:, np.newaxis] if array.ndim == 1 else array


def named(array: npt.NDArray[Any], names: Sequence[str], source: Any = None) -> dict[str, Any]:
    """The columns of `array`. Where its `source` had Series for them, those are kept, with their index."""
    return dict(zip(names, source if _has_series(source) else array.T, strict=True))


def columnar(keyword: str, thing: Any) -> Any:
    """Any table in memory as a frame, or else as a dict of arrays of one length."""
    if is_a(thing, "geopandas", "GeoSeries"):
        return thing.to_frame("geometry")
    if is_frame(thing):
        return thing
    if is_a(thing, "xarray", "DataArray", "Dataset"):
        return thing.to_dataframe(thing.name or "value") if hasattr(thing, "dtype") else thing.to_dataframe()
    if is_a(thing, "dask.dataframe", "DataFrame"):
        return thing.compute()
    if hasattr(thing, "to_pandas"):
        return thing.to_pandas()
    if isinstance(thing, np.ndarray) and thing.dtype.names:
        thing = {name: thing[name] for name in thing.dtype.names}
    if not isinstance(thing, Mapping):
        wanted = "a frame, a dict of columns, an array or a path"
        raise TypeError(f"`{keyword}` takes {wanted}, not a {type(thing).__module__}.{type(thing).__name__}")
    columns = {spell(name): vector(keyword, spell(name), values) for name, values in thing.items()}
    if len({len(values) for values in columns.values()}) > 1:
        lengths = ", ".join(f"`{name}` has {len(values)}" for name, values in columns.items())
        raise refusal(keyword, f"its columns differ in length: {lengths}")
    indexes = [own.index for own in thing.values() if is_a(own, "pandas", "Series")]
    if not indexes:
        return columns
    if not all(own.equals(indexes[0]) for own in indexes):
        raise refusal(keyword, "its columns differ in their index; align them, or give arrays")
    import pandas as pd

    return pd.DataFrame({name: getattr(own, "array", own) for name, own in columns.items()}, indexes[0])


def vector(keyword: str, name: str, values: Any) -> Any:
    """One column. A list is kept as objects, lest numpy make text of its missing values."""
    if is_a(values, "pandas", "Categorical"):
        import pandas as pd

        return pd.Series(values)
    if not is_a(values, "pandas", "Series", "Index"):
        values = np.atleast_1d(np.array(values, object) if isinstance(values, list | tuple) else values)
    if values.ndim != 1:
        raise refusal(keyword, f"column `{name}` has {values.ndim} dimensions; flatten it")
    return values


def table(keyword: str, thing: Any) -> Prepared:
    """The table of a frame, of named arrays, or of Shapely's geometries."""
    shapes = [thing] if is_a(thing, "shapely", "Geometry") else thing
    if _are_shapes(shapes):
        return Prepared(name=keyword, index=[], **_geometry(np.asarray(shapes)))
    thing = columnar(keyword, thing)
    if not is_frame(thing):
        return Prepared(name=keyword, index=[], columns=[encode(name, own) for name, own in thing.items()])

    columns = {
        "columns": [encode(spell(name), own) for name, own in thing.items() if own.dtype.name != "geometry"]
    }
    index, names = thing.index, {spell(name) for name in thing.columns}
    levels = [encode(spell(name), index.get_level_values(level)) for level, name in enumerate(index.names)]
    # Stations and times are often the index.
    columns["columns"] += [
        level
        for level, name in zip(levels, index.names, strict=True)
        if name is not None and level["name"] not in names
    ]
    result = Prepared(name=keyword, index=levels, **columns)
    if getattr(thing, "active_geometry_name", None) in thing.columns and is_a(
        thing, "geopandas", "GeoDataFrame"
    ):
        result.update(_geometry(thing.geometry.to_numpy()), crs=declaration(thing.crs))
    return result


def declaration(crs: Any) -> str | None:
    """A system of pyproj's, as a file would declare it."""
    return None if crs is None else str(crs.to_wkt())


def _are_shapes(thing: object) -> bool:
    is_list = isinstance(thing, list | tuple) or (isinstance(thing, np.ndarray) and thing.shape != ())
    return is_list and any(is_a(item, "shapely", "Geometry") for item in thing[:1])  # type: ignore[index]


def _geometry(shapes: npt.NDArray[np.object_]) -> dict[str, Any]:
    import shapely

    is_absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if not np.all(is_absent | (shapely.get_type_id(shapes) == shapely.GeometryType.POINT)):
        return {"wkb": shapely.to_wkb(shapes).tolist()}
    points = np.full((len(shapes), 3), np.nan)
    points[~is_absent] = shapely.get_coordinates(shapes[~is_absent], include_z=True)
    return {"points": points.ravel()}
