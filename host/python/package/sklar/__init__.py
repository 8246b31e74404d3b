"""Copula geostatistics: from scattered measurements to maps with honest uncertainty.

>>> import numpy as np, sklar
>>> x, y = np.random.default_rng(1).uniform(0, 10, (2, 80))
>>> model = sklar.fit({"x": x, "y": y, "zinc": np.exp(np.sin(x) + 0.2 * y)}, value="zinc")
>>> result = model.predict({"x": [5.0], "y": [5.0]}, quantiles=[0.05, 0.95])
>>> bool(result["q0.05"][0] < result["mean"][0] < result["q0.95"][0])
True

Keywords are the flags of the `sklar` command, with underscores. `sklar.keywords` lists them.
"""

from typing import TYPE_CHECKING

from . import keywords
from ._batch import Models
from ._copula import Copula, CopulaFit, families, fit_copula
from ._errors import Error, InternalError, SklarWarning
from ._model import Model, load
from ._native import VERSION as __version__
from ._results import Result, Summary, Validation, Variogram
from ._tasks import binary_variogram, composite, cv, fit, simulate, study, variogram

# `Regressor` is left out, so that `import *` needs no scikit-learn.
__all__ = [
    "Copula",
    "CopulaFit",
    "Error",
    "InternalError",
    "Model",
    "Models",
    "Result",
    "SklarWarning",
    "Summary",
    "Validation",
    "Variogram",
    "__version__",
    "binary_variogram",
    "composite",
    "cv",
    "families",
    "fit",
    "fit_copula",
    "keywords",
    "load",
    "simulate",
    "study",
    "variogram",
]

# Pickles name a class by its module, and must outlive the private ones.
for _class in (
    Copula,
    CopulaFit,
    Error,
    InternalError,
    Model,
    Models,
    Result,
    SklarWarning,
    Summary,
    Validation,
    Variogram,
):
    _class.__module__ = __name__

if TYPE_CHECKING:
    from ._regressor import Regressor as Regressor
else:

    def __getattr__(name: str) -> object:
        if name != "Regressor":
            raise AttributeError(f"module 'sklar' has no attribute {name!r}")
        from ._extras import require

        require("sklearn", "sklar.Regressor")
        from ._regressor import Regressor

        return Regressor
