"""Columns on their way to the library and back. Each keeps its type."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
import numpy.typing as npt

from ._extras import is_a
from ._plain import spell

Floats = npt.NDArray[np.float64]

# Larger whole numbers, such as identifiers, would run together as floats.
_EXACT = 2**53


def encode(name: str, values: Any) -> dict[str, Any]:
    """The column of a one-dimensional array, a Series or an Index."""
    kind, cells, names = (
        _of_pandas(values) if is_a(values, "pandas", "Series", "Index") else _of_array(values)
    )
    return {"name": name, "kind": kind, "cells": flat(cells), "names": names}


def flat(numbers: Any) -> Floats:
    """An array as the library reads one. What has come over a network may not be aligned."""
    return np.require(numbers, np.float64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"]).ravel()


def decode(column: dict[str, Any]) -> npt.NDArray[Any]:
    """The array of a column of results."""
    kind, cells = column["kind"], column["cells"]
    if kind == "times":
        moments = np.nan_to_num(cells).astype(np.int64).astype("datetime64[us]")
        return np.where(np.isnan(cells), np.datetime64("NaT"), moments)
    if kind == "values":
        is_logical = all(isinstance(cell, bool) for cell in cells)
        return np.fromiter(cells, bool if is_logical else object, len(cells))
    return np.asarray(cells, np.int64 if kind == "integers" else np.float64)


def _of_pandas(values: Any) -> tuple[str, Any, list[str] | None]:
    import pandas as pd

    cells, dtype = values.array, values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        # Truth values are 0 and 1 in any other column or raster, and iterating an Index would widen its singles.
        names = cells.categories.astype(int) if cells.categories.dtype.kind == "b" else cells.categories
        return (
            "categories",
            cells.codes,
            list(map(spell, names.to_numpy() if names.dtype.kind == "f" else names)),
        )
    if isinstance(dtype, pd.PeriodDtype):
        return _of_array(cells.to_timestamp().to_numpy())
    if dtype.kind == "M":
        moments = pd.DatetimeIndex(values)
        return _of_array((moments.tz_convert(None) if moments.tz else moments).to_numpy())
    if dtype.kind in "biuf":
        floats = values.to_numpy(np.float64, na_value=np.nan)
        if dtype.kind in "bf" or not np.any(np.abs(floats) >= _EXACT):
            return _kind_of(dtype), floats, None
    try:
        return _of_distinct(*pd.factorize(values))
    except TypeError:
        return _of_distinct(*pd.factorize(values.map(str)))


def _of_array(values: npt.NDArray[Any]) -> tuple[str, Any, list[str] | None]:
    is_masked, cells = np.ma.getmaskarray(values), np.ma.getdata(values)
    if cells.dtype.kind == "M":
        microseconds = cells.astype("datetime64[us]").astype(np.int64)
        return "times", np.where(is_masked | np.isnat(cells), np.nan, microseconds), None
    if cells.dtype.kind in "bf" or (
        cells.dtype.kind in "iu" and not np.any(np.abs(cells.astype(float)) >= _EXACT)
    ):
        return _kind_of(cells.dtype), np.where(is_masked, np.nan, cells), None
    distinct: dict[str, tuple[int, Any]] = {}
    codes = [
        -1 if is_hidden or is_missing(cell) else distinct.setdefault(spell(cell), (len(distinct), cell))[0]
        for cell, is_hidden in zip(cells, is_masked, strict=True)
    ]
    return _of_distinct(np.array(codes, int), [cell for _, cell in distinct.values()])


def _kind_of(dtype: Any) -> str:
    return "singles" if dtype.kind == "f" and dtype.itemsize == 4 else "numbers"


def is_missing(cell: Any) -> bool:
    is_nan = isinstance(cell, float | np.floating) and np.isnan(cell)
    return cell is None or bool(is_nan) or type(cell).__name__ in ("NAType", "NaTType")


def _of_distinct(codes: npt.NDArray[np.intp], distinct: Any) -> tuple[str, Any, list[str] | None]:
    """Objects are numbers if all of them are, and otherwise text."""
    distinct = list(distinct)
    if all(map(_is_number, distinct)):
        return "numbers", np.array([*distinct, np.nan], np.float64)[codes], None
    return "text", codes, [cell if type(cell) is str else spell(cell) for cell in distinct]


def _is_number(cell: Any) -> bool:
    if isinstance(cell, numbers.Integral):
        return not isinstance(cell, np.timedelta64) and abs(int(cell)) < _EXACT
    return isinstance(cell, numbers.Real | Decimal | np.bool_)
