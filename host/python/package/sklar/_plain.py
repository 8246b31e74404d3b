"""Python's many spellings of a number, a time or a list, as the few that the library takes."""

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from . import _native
from ._errors import refusal
from ._extras import is_a


class Prepared(dict[str, Any]):
    """A table, a raster or keywords that are already as the library takes them."""


def spell(thing: object) -> str:
    """A name, a category or a time as a file would have it. A time with a zone is taken to UTC."""
    if is_a(thing, "pandas", "Period"):
        thing = thing.start_time  # type: ignore[attr-defined]
    if isinstance(thing, np.datetime64):
        thing = thing.astype("datetime64[us]").item()
    if isinstance(thing, datetime.datetime):
        moment = thing.astimezone(datetime.UTC) if thing.tzinfo else thing
        return moment.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(thing, float | np.floating):
        # By way of its text, a single keeps its shortest decimals.
        return repr(float(str(thing))).removesuffix(".0")
    return thing.decode(errors="replace") if isinstance(thing, bytes) else str(thing)


def plain(keyword: str, thing: Any) -> Any:
    """The value of any keyword that is not data."""
    if thing is None or isinstance(thing, bool | str | _native.Handle | Prepared):
        return thing
    if isinstance(thing, datetime.date | np.datetime64) or is_a(thing, "pandas", "Period"):
        return spell(thing)
    if isinstance(thing, np.ndarray) and thing.ndim == 0:
        return plain(keyword, thing[()])
    if isinstance(thing, np.bool_):
        return bool(thing)
    if isinstance(thing, numbers.Real | Decimal) and not isinstance(thing, np.timedelta64):
        return int(thing) if isinstance(thing, numbers.Integral) else float(thing)
    if isinstance(thing, os.PathLike | bytes):
        return os.fsdecode(thing)
    if hasattr(thing, "to_epsg"):
        if (code := thing.to_epsg()) is None:
            raise refusal(keyword, "this system has no EPSG code; put the data in a GeoDataFrame that has it")
        return code
    if isinstance(thing, Mapping):
        return {spell(name): plain(keyword, item) for name, item in thing.items()}
    if is_a(thing, "xarray", "DataArray"):
        return plain(keyword, thing.values)
    if isinstance(thing, Iterable):
        return [plain(keyword, item) for item in thing]
    raise TypeError(f"`{keyword}` cannot take a {type(thing).__name__}")
