"""Long calls in a process that has other things to do."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import sklar

from support import COMMAND, DATA, KRIGING

# A billion cells: no test could wait for them.
ENDLESS = {"grid": [(178500, 181500, 40_000), (329600, 333800, 25_000)]}


@pytest.fixture(autouse=True)
def interruptible():
    """A job that a shell has put in the background inherits the order to ignore Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_call_that_leaves_other_threads_free(zinc, tmp_path):
    (tmp_path / "map.csv").write_text("older")
    started = threading.Event()

    def interrupt():
        started.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        zinc.write("map.csv", progress=lambda *_: started.set(), **ENDLESS)
    assert [(own.name, own.read_text()) for own in tmp_path.iterdir()] == [("map.csv", "older")]
    assert zinc.grid(cell=500)["mean"].count() > 0


def test_progress_is_a_line_that_clears_itself(zinc, monkeypatch):
    class Terminal(list):
        def isatty(self):
            return True

        def write(self, text):
            self.append(text)

        def flush(self):
            if len(self) == 4:
                raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stderr", shown := Terminal())
    with pytest.raises(KeyboardInterrupt):
        zinc.write("map.csv", **ENDLESS)
    assert (
        shown[0].startswith("\rpredicting [") and shown[0].endswith(" %") and not "".join(shown[4:]).strip()
    )


def test_threads_may_share_a_model_and_fit_their_own(zinc, meuse, targets):
    def work(threads):
        return zinc.predict(targets, threads=threads), sklar.fit(
            meuse, "zinc", method="gaussian", threads=threads
        ).to_bytes()

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(work, [1, 2, 3, None] * 2)
    assert all(own[0].equals(first[0]) and own[1] == first[1] for own in others)


def refit(model):
    model.write(f"{os.getpid()}.tif", cell=100)
    return sklar.fit(DATA / "meuse.csv", "zinc", **KRIGING).grid(cell=100)["mean"].sum().item()


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_process_works_as_its_parent_has(method, kriged):
    expected = refit(kriged)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(refit, [kriged] * 3).get(timeout=600) == [expected] * 3


def test_numpy_is_enough():
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["pandas", "xarray", "dask", "sklearn", "matplotlib", "scipy"]))
import sklar
model = sklar.fit({str(DATA / "meuse.csv")!r}, "zinc", method="kriging")
print(model.predict([[181072, 333611]])["mean"].round(), model.summary["terms"]["field"][0], len(str(model)) > 0)
for attempt in (model.grid, model.plot_variogram, lambda: sklar.Regressor):
    try:
        attempt()
    except ImportError as error:
        print(str(error).split()[-1])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split("\n") == [
        "[1022.] 1 True",
        "[xarray]",
        "[plot]",
        "[sklearn]",
        "",
    ]


def test_the_command_has_its_exit_status_and_stops_on_ctrl_c(zinc):
    for arguments, status in ((["--version"], 0), (["fit", "absent.csv", "--value", "v"], 1), (["fit"], 2)):
        assert subprocess.run([COMMAND, *arguments], capture_output=True, check=False).returncode == status
    zinc.save("model.json")
    endless = [COMMAND, "predict", "model.json", "--grid", "178500:181500:40000,329600:333800:25000"]
    with subprocess.Popen(endless, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"x,y,mean,sd\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT
