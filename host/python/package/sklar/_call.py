"""The one way into the library. Its work runs on other threads, while this one waits without the GIL."""

from collections.abc import Callable, Mapping
from typing import Any

from . import _errors, _native
from ._inputs import prepare
from ._progress import Meter

# How often Python gets to act on Ctrl-C.
_MILLISECONDS = 50


def run(
    task: str,
    keywords: Mapping[str, Any],
    warn: Callable[[_errors.SklarWarning], None] = _errors.warn,
) -> Any:
    """The result of `task`. Its warnings go to `warn`, even if it fails."""
    keywords = dict(keywords)
    meter = Meter(keywords.pop("progress", None))
    call = _native.Call(task, prepare(keywords))
    try:
        while (answer := call.wait(_MILLISECONDS)) is None:
            meter.show(call.progress())
    except BaseException:
        # It has files to clear away. A second Ctrl-C leaves it to end by itself.
        call.cancel()
        while call.wait(_MILLISECONDS) is None:
            pass
        raise
    finally:
        meter.clear()
    for told in answer["warnings"]:
        warn(_errors.warning(told))
    if answer["error"] is not None:
        raise _errors.exception(answer["error"])
    return answer["result"]
