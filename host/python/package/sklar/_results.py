"""What a task has to say: its facts and tables, and its charts."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

from ._frames import Frame, decoded
from ._plots import Axes, draw


class Summary(Mapping[str, Any]):
    """Facts, and tables as frames, under the keys that the command's JSON has. It prints as the command's summary does.

    Attributes:
        warnings: What was amiss.
    """

    def __init__(self, told: dict[str, Any]) -> None:
        self._told = told
        self.warnings: list[str] = told["warnings"]

    def __getitem__(self, key: str) -> Any:
        return decoded(self._told["tables"][key]) if key in self._told["tables"] else self._told["facts"][key]

    def __iter__(self) -> Iterator[str]:
        return iter({**self._told["facts"], **self._told["tables"]})

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __repr__(self) -> str:
        return "\n".join([self._told["text"].rstrip(), *(f"warning: {own}" for own in self.warnings)])

    def _repr_html_(self) -> str:
        return "".join([self._told["html"], *(f"<p>&#9888; {escape(own)}</p>" for own in self.warnings)])


class Result:
    """The result of a task that has one main table. `result["name"]` is a column of that.

    Attributes:
        table: What the command would write.
        summary: What it would print.
    """

    def __init__(self, answer: dict[str, Any]) -> None:
        self.table: Frame = decoded(answer["table"])
        self.summary = Summary(answer["summary"])
        self._figures: list[list[dict[str, Any]]] = answer["charts"]

    def __getitem__(self, column: str) -> Any:
        return self.table[column]

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> list[Axes]:
        """Draws the charts that its report has, on a new figure or on the axes `ax`."""
        return draw([chart for figure in self._figures for chart in figure], ax)

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


class Variogram(Result):
    """Measured variograms, and the models that suit them."""

    @property
    def lags(self) -> Frame:
        """A row for each lag: its `pairs`, their mean `distance`, and the semivariance `gamma`."""
        return self.table

    @property
    def models(self) -> Frame:
        """Each family's best fit, best first. An entry of the column `covariance` can be given to `fit`."""
        found: Frame = self.summary.get("models", decoded([]))
        return found


class Validation(Result):
    """How well methods predicted samples that they had not seen.

    Attributes:
        predictions: A row for each method and withheld sample. Of one value in a frame, it has that index.
    """

    def __init__(self, answer: dict[str, Any], index: Any = None) -> None:
        super().__init__(answer)
        self.predictions: Frame = decoded(answer["predictions"])
        if index is not None and answer.get("rows") is not None:
            self.predictions.index = index[answer["rows"].astype(int) - 1]

    @property
    def scores(self) -> Frame:
        """A row for each method: `rmse`, `mae`, `bias`, `crps`, and the coverage of its intervals."""
        return self.table

    def plot_calibration(self, ax: Axes | Sequence[Axes] | None = None) -> list[Axes]:
        """Draws whether the stated uncertainty is honest."""
        return draw(next((own for own in self._figures if own[0]["title"] == "Calibration"), []), ax)
