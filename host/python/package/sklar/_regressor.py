"""sklar as one of scikit-learn's regressors."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, Self, overload

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from . import keywords as kw
from ._columns import Floats
from ._errors import SklarWarning, refusal, warn
from ._extras import is_a
from ._inputs import rasters
from ._plain import spell
from ._tables import is_frame, named
from ._tasks import fit

# The keywords that give a column of X another part than that of a covariate.
_ROLES = ("coords", "lonlat", "time", "covariates", "categorical", "secondary", "domain", "group", "error")


def _warn_of_others(chosen: list[str], names: list[str]) -> None:
    """A ColumnTransformer puts what it has transformed first, and its name before each column's."""
    by_name = {own.lower().rpartition("__")[2]: own for own in names}
    usual = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("easting", "northing"))
    pairs = [[by_name[own] for own in pair] for pair in usual if set(pair) <= set(by_name)]
    if pairs and chosen not in pairs:
        cause = f"the first columns, {chosen}, are taken for the coordinates, east and then north"
        warn(SklarWarning(f"{cause}; for {pairs[0]}, give `coords` or `lonlat`"))


class Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Predicts y from where each row of X lies, and from its other columns.

    A column is given by its position or, in a frame, by its name. A frame's categories, times and geometry are kept.

    Args:
        coords: The columns of the coordinates: by default the first two, or a GeoDataFrame's points.
        lonlat: Or those of longitude and latitude.
        time: The column of times.
        covariates: By default, all columns that have no other part.
        categorical: Covariates whose numbers are codes.
        method, margin, covariance, neighbours, bounds, seed, threads: As for `sklar.fit`.
        options: Any further keywords of `sklar.fit`. `to_crs` needs X to be a GeoDataFrame.

    Attributes:
        model_: The fitted `sklar.Model`, which also gives quantiles, grids and plots.
    """

    __module__ = "sklar"

    def __init__(
        self,
        coords: kw.Columns | None = None,
        *,
        lonlat: kw.Columns | None = None,
        time: kw.Column | None = None,
        covariates: kw.Columns | None = None,
        categorical: kw.Columns | None = None,
        method: str = "auto",
        margin: str | None = None,
        covariance: str | None = None,
        neighbours: int | str | None = None,
        bounds: tuple[float | None, float | None] | None = None,
        seed: int = 1,
        threads: int | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.coords = coords
        self.lonlat = lonlat
        self.time = time
        self.covariates = covariates
        self.categorical = categorical
        self.method = method
        self.margin = margin
        self.covariance = covariance
        self.neighbours = neighbours
        self.bounds = bounds
        self.seed = seed
        self.threads = threads
        self.options = options

    def fit(self, X: Any, y: Any) -> Self:
        """Fits the model. A row that lacks a coordinate is left out with a warning."""
        if y is None:
            raise ValueError("Regressor requires y to be passed, but the target y is None")
        table = self._table(X, reset=True)
        values = column_or_1d(check_array(y, ensure_2d=False, dtype=np.float64, input_name="y"), warn=True)
        check_consistent_length(table if is_frame(table) else next(iter(table.values())), values)
        if len(values) == 1:
            raise refusal("X", "1 sample shows no spatial dependence; give more")

        name = spell(getattr(y, "name", None) or "value").replace(",", "_")
        while name.lower() in map(str.lower, self._names):
            name += "_value"
        data = table.assign(**{name: values}) if is_frame(table) else {**table, name: values}
        keywords = {
            "kind": "amount",
            "progress": False,
            **self._keywords(is_a(X, "geopandas", "GeoDataFrame") and X),
        }
        self.model_ = fit(data, name, **keywords)
        return self

    @overload
    def predict(self, X: Any, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, X: Any, return_std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, X: Any, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The mean of each row's distribution, and with `return_std` its standard deviation too."""
        mean, sd = self._predict(X)
        return (mean, sd) if return_std else mean

    def predict_quantiles(self, X: Any, quantiles: Sequence[float] = (0.05, 0.5, 0.95)) -> Floats:
        """A column for each of `quantiles`."""
        distinct, order = np.unique(quantiles, return_inverse=True)
        return self._predict(X, quantiles=distinct)[2:][order].T

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _predict(self, X: Any, **keywords: Any) -> Floats:
        check_is_fitted(self, "model_")
        keywords |= {"raster": (self.options or {}).get("raster"), "threads": self.threads, "progress": False}
        targets = self.model_._targets(keywords, self._table(X, reset=False))
        planes = targets.run("predict")["planes"]
        return np.reshape(planes["numbers"], (len(planes["names"]), -1))

    def _table(self, X: Any, reset: bool) -> Any:
        """X with the names that the model has for its columns."""
        X = X.to_pandas() if is_a(X, "polars", "DataFrame") or is_a(X, "pyarrow", "Table") else X
        if is_frame(X):
            validate_data(self, X, reset=reset, skip_check_array=True)
        else:
            X = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
        if reset:
            self._names = [spell(own) for own in getattr(self, "feature_names_in_", range(X.shape[1]))]
        if not is_frame(X):
            return named(X, self._names)
        return X if list(X.columns) == self._names else X.set_axis(self._names, axis=1)

    def _keywords(self, layer: Any) -> dict[str, Any]:
        """Those of the fit, with each column by its name. `layer` is X if that has a geometry, or else False."""
        given = self.get_params(deep=False)
        keywords = {name: own for name, own in {**given, **(self.options or {})}.items() if own is not None}
        keywords.pop("options", None)
        if "to_crs" in keywords and layer is False:
            cause = "X would be reprojected for the fit, and not for predictions"
            raise refusal("to_crs", f"{cause}; reproject it first, or give a GeoDataFrame")
        layers = rasters(keywords.get("raster", {}))
        roles = {role: self._columns(role, keywords[role], layers) for role in _ROLES if role in keywords}
        taken = {name for names in roles.values() for name in names}
        if layer is not False:
            taken |= {spell(name) for name, own in layer.items() if own.dtype.name == "geometry"}
        elif "coords" not in roles and "lonlat" not in roles:
            roles["coords"] = [name for name in self._names if name not in taken][:2]
            _warn_of_others(roles["coords"], self._names)
        roles.setdefault(
            "covariates", [name for name in self._names if name not in {*taken, *roles.get("coords", ())}]
        )
        return keywords | {
            role: own[0] if role in ("domain", "group", "error") else own for role, own in roles.items()
        }

    def _columns(self, keyword: str, given: Any, layers: Collection[str]) -> list[str]:
        """The names of the columns that are `given`, which may also be those of some raster `layers`."""
        names, listed = [], np.array(given.split(",") if isinstance(given, str) else given, object)
        for own in listed.flat:
            is_position = isinstance(own, int | np.integer) and not isinstance(own, bool)
            if not (
                -len(self._names) <= own < len(self._names) if is_position else own in (*self._names, *layers)
            ):
                choices = f"choose from {', '.join(self._names)}"
                raise refusal(keyword, f"X has {len(self._names)} feature(s), and none is {own!r}; {choices}")
            names.append(self._names[own] if is_position else own)
        return names
