#!/usr/bin/env python3
"""Time `sklar map` with plugins and with built-in families: plugin_benchmark.py SKLAR [CELLS_PER_SIDE]."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
RUNS = 3
KRIGING = "--method kriging --covariance nugget+{}"
VINE = "--method vine --families {}"
# The model's flags, the built-in, the plugin, and the plugin's functions that sklar has to derive instead.
CASES: list[tuple[str, str, str, list[str]]] = [
    (KRIGING, "exponential", "exponential_copy", []),
    (KRIGING, "matern", "cauchy", []),
    (VINE, "clayton", "clayton_copy", []),
    (VINE, "clayton", "clayton_copy", ["h_inverse", "tau"]),
    (VINE, "gumbel", "bb1", []),
    (VINE, "frank", "plackett", []),
]


def cpu_seconds(command: list[str], folder: Path) -> float:
    """The least of a few runs, which is the one least disturbed."""

    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime - before.ru_utime + after.ru_stime - before.ru_stime

    return min(once() for _ in range(RUNS))


def without(name: str, functions: list[str]) -> bytes:
    """The stored module, with the functions renamed. An export's name follows its length."""
    module = (FIXTURES / f"plugins/{name}.wasm").read_bytes()
    for function in functions:
        export = f"sklar_{function}".encode()
        module = module.replace(bytes([len(export)]) + export, bytes([len(export)]) + export.upper())
    return module


def main() -> None:
    side = int(sys.argv[2]) if len(sys.argv) > 2 else 500
    grid = f"178600:181400:{side},329700:333600:{side}"
    base = [str(Path(sys.argv[1]).resolve()), "map", str(FIXTURES / "data/meuse.csv")]
    base += f"--value zinc --grid {grid} --threads 1 --quiet -o map.tif".split()
    print("| built-in | CPU s | plugin | CPU s | ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for flags, built_in, plugin, derived in CASES:
            (folder / "it.wasm").write_bytes(without(plugin, derived))
            own = cpu_seconds(base + flags.format(built_in).split(), folder)
            other = cpu_seconds([*base, *flags.format(plugin).split(), "--plugin", "it.wasm"], folder)
            label = f"`{plugin}`" + (", CDF alone" if derived else "")
            print(f"| `{built_in}` | {own:.2f} | {label} | {other:.2f} | {other / own:.1f} |", flush=True)


if __name__ == "__main__":
    main()
