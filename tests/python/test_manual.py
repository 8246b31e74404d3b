"""The manual's Python runs, and every public name explains itself."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sklar

from support import FIXTURES, ROOT


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [own for own in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if blocks(own)], ids=str
)
def test_the_examples_on_a_page_run_and_have_the_right_types(page, tmp_path):
    shutil.copytree(FIXTURES, "fixtures")
    script = "\n".join(blocks(page))
    # As in a notebook, and unlike a script's, this code is not run again by a worker that starts.
    subprocess.run([sys.executable, "-c", f"import matplotlib; matplotlib.use('agg')\n{script}"], check=True)
    (tmp_path / "page.py").write_text(script)
    subprocess.run([sys.executable, "-m", "mypy", "--ignore-missing-imports", "page.py"], check=True)


def test_the_examples_in_docstrings_hold():
    tests = doctest.DocTestFinder().find(sklar)
    results = [doctest.DocTestRunner().run(own) for own in tests]
    assert sum(own.attempted for own in results) > 5 and not any(own.failed for own in results)


def test_all_that_is_public_has_a_docstring():
    things = [getattr(sklar, name) for name in [*sklar.__all__, "Regressor"] if name != "__version__"]
    members = [
        own
        for thing in filter(inspect.isclass, things)
        for name, own in vars(thing).items()
        if name[0] != "_"
    ]
    callables = [own for own in members if inspect.isfunction(own) or isinstance(own, property)]
    assert len(callables) > 30 and [own for own in things + callables if not own.__doc__] == []


def test_the_package_is_installed_with_true_stubs(tmp_path):
    (tmp_path / "mypy.ini").write_text("[mypy]\nignore_missing_imports = True\n")
    assert ROOT not in Path(sklar.__file__).parents and Path(sklar.__file__).with_name("py.typed").exists()
    subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy.stubtest",
            "sklar._native",
            "--mypy-config-file",
            "mypy.ini",
        ],
        check=True,
    )
