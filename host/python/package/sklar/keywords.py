"""The keywords of each call, for editors and type checkers.

A keyword is the command's flag with underscores, and `sklar COMMAND --help` says more of it. Each also takes the text
that its flag does, such as `bounds="0,100"`. None stands for the default.
"""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, Required, TypeAlias, TypedDict

import numpy as np
import numpy.typing as npt

if TYPE_CHECKING:
    from ._model import Model

Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Any
"""A pandas, GeoPandas, Polars or Arrow frame, a dict of columns, an array, one of xarray's objects, or a path."""
Raster: TypeAlias = Any
"""A DataArray or a Dataset on a regular grid, or the path of a GeoTIFF or an ESRI ASCII grid."""
Rasters: TypeAlias = Any
"""A dict of rasters by covariate, a Dataset, or DataArrays that have names."""
Column: TypeAlias = str | int
Columns: TypeAlias = Column | Iterable[Column]
Names: TypeAlias = str | Sequence[str]
Values: TypeAlias = Column | npt.ArrayLike
Numbers: TypeAlias = float | str | Sequence[float] | npt.NDArray[Any]
Time: TypeAlias = str | float | datetime.date | np.datetime64
Chunks: TypeAlias = int | Mapping[str, int]
Progress: TypeAlias = bool | Callable[[str, int, int], object] | None
Optimizer: TypeAlias = Literal["local", "bees", "genetic"]


class Splitter(Protocol):
    """One of scikit-learn's, such as `KFold`."""

    def split(self, X: Any, y: Any = ..., groups: Any = ...) -> Iterable[Any]: ...


class System(Protocol):
    """A coordinate system of pyproj's or rasterio's."""

    def to_epsg(self) -> int | None: ...


Scheme: TypeAlias = int | str | Iterable[tuple[npt.ArrayLike, npt.ArrayLike]]
Folds: TypeAlias = Scheme | Splitter


class Everywhere(TypedDict, total=False):
    """What every task takes."""

    seed: int
    """For everything random. The default is 1."""
    threads: int | None
    """One for each core by default. Results do not depend on it."""
    plugin: Path | Sequence[Path] | None
    """WebAssembly modules with copulas or covariances."""
    report: Path | None
    """Also write a self-contained HTML page with figures."""
    progress: Progress
    """Whether to show it, or a function of the step, what is done and the total. By default it shows where a person waits."""


class Reading(Everywhere, total=False):
    """What cells and files cannot tell about themselves."""

    missing: float | str | Sequence[float | str]
    """Cells that mean a missing value, such as -9999."""
    delimiter: str
    decimal: Literal["point", "comma"]
    date_order: Literal["dmy", "mdy", "ymd"]
    encoding: str
    sheet: str
    """The sheet of a workbook, or the layer of a GeoPackage. It is also called `layer`."""
    layer: str


class Data(Reading, total=False):
    """What the columns of the samples mean."""

    kind: Names
    """"amount", "class", "direction", "axial" or "count". By default words are classes, and numbers amounts."""
    coords: Columns
    """One to three projected coordinates. By default they are the geometry, or are found by name."""
    lonlat: Columns
    """Or longitude and latitude. Distances are then in kilometres."""
    crs: int | str | System | None
    """The system of coordinates that declare none."""
    to_crs: int | str | System | None
    """Reproject the samples. The model and its grids are then in this system."""
    time: Columns
    """Dates or numbers that make the data space-time."""
    time_unit: str
    wide: Table
    """The stations' names and coordinates, if the data have a column for each station."""
    group: Column
    """Names each row's drill hole or station."""
    covariates: Columns
    """Numbers or categories that help to explain the value, and are known at the targets too."""
    categorical: Columns
    """Covariates whose numbers are codes."""
    secondary: Columns
    """Other measured variables, for co-kriging."""
    domain: Column
    """Categories that are fitted and predicted apart."""
    raster: Rasters
    """Covariates or domains that the table lacks."""
    where: Mapping[str, Any] | str
    """Use only the rows that have, in each of these columns, its value or one of its list."""
    detection_limit: float
    """Values at or below this are known only to be below it, as is text such as "<0.2"."""
    error: Column
    """Each sample's measurement error, as a standard deviation."""
    duplicates: Literal["average", "error"]


class Tuning(TypedDict, total=False):
    """The settings of the optimisers."""

    runs: int
    generations: int
    min_gain: float
    population: int
    bees_preset: str
    sites: int
    elite_sites: int
    elite_recruits: int
    other_recruits: int
    patch: float
    patch_shrink: float
    crossover: float
    mutation: float
    kept: float
    fresh: float


class Fit(Data, Tuning, total=False):
    """Those of `sklar.fit`. Each holds one choice, and leaves the rest to the fit."""

    model: "Model | Path"
    """Keep this fitted model, and only give it these samples."""
    method: Literal["auto", "kriging", "gaussian", "student", "vine", "maxid", "convex", "lag"]
    margin: Literal["empirical", "normal", "lognormal", "sqrt", "gamma", "boxcox", "presence"]
    families: Names
    """The copulas to choose from."""
    covariance: str
    """A sum such as "nugget+exponential(range=100..500)". What it leaves out is fitted."""
    mean: float
    """The known mean: simple kriging."""
    effects: Literal["learnt", "linear"]
    bounds: Sequence[float | None] | str
    """What the value can be."""
    keep_outliers: bool
    likelihood: Literal["full", "vecchia", "composite", "weighted", "variogram"]
    decluster: bool | Literal["auto", "on", "off"]
    cap: float
    neighbours: int | Literal["all"]
    radius: float
    sectors: int
    max_per_group: int
    min_neighbours: int
    optimizer: Optimizer
    trend: Names
    """A linear trend in some of "x", "y", "z" and "t", or "none"."""
    seasons: int
    period: float
    station_levels: bool
    cutoff: float
    time_cutoff: float
    variogram_lags: int
    estimator: str
    lags: int
    lag_range: float
    lag_pairs: int
    lag_degree: int


class CrossValidate(Fit, total=False):
    """Those of `sklar.cv`."""

    methods: Names
    """Methods to compare on the same folds, the reference first. "lag:frank" fixes a method's family."""
    test: Table
    """Score on these samples, and not on folds."""
    at: Table
    """The targets whose distances `folds="targets"` matches."""
    refit: bool
    keep_secondaries: bool
    each: str


class Variogram(Data, total=False):
    """Those of `sklar.variogram`."""

    cutoff: float
    lags: int
    estimator: str
    directions: Numbers
    """Azimuths, in degrees clockwise from north."""
    tolerance: float
    dips: Numbers
    dip_tolerance: float
    time_cutoff: float
    time_lags: int
    residuals: bool
    """Measure what a linear regression on the covariates leaves of the values."""


class Validate(Reading, total=False):
    """Those of `Model.validate`."""

    covariates: Rasters
    """Rasters of what the targets lack. It is also called `raster`."""
    raster: Rasters


class Places(Validate, total=False):
    """Where the targets are, if not `at` a table."""

    grid: Sequence[tuple[float, float, int]] | str
    """For each axis, its outer edges and its number of cells."""
    cell: Numbers
    """A grid over the samples with cells of this size, or of one size for each axis."""
    tile: tuple[int, int] | str
    """Only part I of N, counted from 1."""
    times: Time | Iterable[Time]
    """Times, and ranges such as "2024-01-01..2024-03-01/7days"."""
    mask: Any
    """Only targets inside these polygons, or where this raster is neither 0 nor missing."""
    zones: Table
    """A row for each of these polygons, with the distribution of its average and of its total."""


class Predict(Places, total=False):
    """Those of `Model.predict` and `Model.grid`."""

    quantiles: Numbers
    exceed: Numbers
    """Thresholds for which to give the probability of a greater value."""
    block: bool | Numbers
    """Predict the average over each cell, or over a block of these sides about each target."""
    realisations: int
    """How many stand behind the distributions of `zones`."""


class Write(Predict, total=False):
    """Those of `Model.write`."""

    rfc7946: bool
    """Write GeoJSON in longitude and latitude."""


class Simulate(Places, total=False):
    """Those of `sklar.simulate`."""

    n: int
    """The number of realisations. It is also called `realisations`."""
    realisations: int
    first: int
    """The number of the first. A realisation depends only on its number and the seed."""
    algorithm: Literal["auto", "cholesky", "circulant", "sequential"]
    covariance: str
    """That of a free field, with every value given."""
    margin: str
    mean: float
    like: Table
    """Its column `value` gives a free field an empirical margin."""
    value: Column
    binary: float | str
    """Ones with this probability: a number, a column of `at`, or "logistic(INTERCEPT,COLUMN=SLOPE)"."""
    binary_correlation: tuple[float, float] | str
    summary: bool
    quantiles: Numbers
    exceed: Numbers
    output: Path
    """Write to this file, whose ending picks the format."""
    rfc7946: bool


class BinaryVariogram(Places, total=False):
    """Those of `sklar.binary_variogram`."""

    at: Table
    binary_correlation: tuple[float, float] | str


class Tonnage(Places, total=False):
    """Those of `Model.tonnage`."""

    cutoffs: Required[Numbers]
    density: Required[float | str]
    """Tonnes per cubic unit of the coordinates: a number, or a column of `at`."""
    thickness: float
    block: Numbers
    quantiles: Numbers
    realisations: int


class Composite(Reading, total=False):
    """Those of `sklar.composite`. Columns are found by name unless these say which they are."""

    domain: str
    hole: str
    coords: Names
    survey_columns: Names
    interval: Names
    dip_down: Literal["negative", "positive"]


class FitCopula(Reading, Tuning, total=False):
    """Those of `sklar.fit_copula`."""

    columns: Columns
    families: Names
    ranks: bool
    optimizer: Optimizer


class Study(Everywhere, Tuning, total=False):
    """Those of `sklar.study`."""

    models: Names
    optimizers: Names
    likelihoods: Names
    side: int
    times: int
    replicates: int
    cutoff: float
    time_cutoff: float
    upper: float
    journal: Path
