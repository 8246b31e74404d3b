"""What goes wrong, as exceptions and warnings."""

import sys
import warnings
from pathlib import Path
from types import FrameType
from typing import Any


class Error(ValueError):
    """The data or a keyword's value are wrong. The message calls a frame's rows by their index labels.

    Attributes:
        keyword: The keyword that is at fault, or else one that would help.
        column: The column that is at fault.
        file: The file that is at fault.
        row: In memory, the row's position from 0, as `iloc` takes it. In a file, its line.
    """

    keyword: str | None = None
    column: str | None = None
    file: str | None = None
    row: int | None = None


class InternalError(RuntimeError):
    """sklar itself is at fault. Only the call that raised this is lost."""


class SklarWarning(UserWarning):
    """Rows were left out, or the model is likely wrong somewhere.

    Attributes:
        keyword, column, file: As for `Error`.
        rows: Every row that it is about, counted as `Error.row` is.
    """

    keyword: str | None = None
    column: str | None = None
    file: str | None = None
    rows: tuple[int, ...] = ()


def refusal(keyword: str, message: str) -> Error:
    error = Error(f"`{keyword}`: {message}")
    error.keyword = keyword
    return error


def exception(failure: dict[str, Any]) -> Exception:
    """The exception for the error of a call."""
    if failure["kind"] == "misuse":
        return TypeError(failure["message"])
    if failure["kind"] == "defect":
        return InternalError(failure["message"])
    if failure["errno"] is not None:
        # The code picks the subclass. Windows reads it from the last place.
        return OSError(failure["errno"], failure["message"], None, failure["errno"])
    error = Error(failure["message"])
    error.keyword, error.column, error.file = failure["keyword"], failure["column"], failure["file"]
    error.row = None if failure["row"] is None else failure["row"] - (error.file is None)
    return error


def warning(told: dict[str, Any]) -> SklarWarning:
    """The same for one of its warnings."""
    own = SklarWarning(told["message"])
    own.keyword, own.column, own.file = told["keyword"], told["column"], told["file"]
    own.rows = tuple((told["rows"].astype(int) - (own.file is None)).tolist())
    return own


def warn(warning: SklarWarning) -> None:
    """Warns in the name of the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
