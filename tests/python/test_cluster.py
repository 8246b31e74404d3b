"""Lazy grids on a real cluster: several worker processes on loopback."""

import os
import signal
import time
from collections import Counter
from pathlib import Path

import xarray as xr
from distributed import Client, LocalCluster, WorkerPlugin

import sklar

from support import distances


class Diary(WorkerPlugin):
    """Writes down what each worker comes to hold, where that outlives the worker."""

    def __init__(self, folder):
        self.folder = folder

    def transition(self, key, start, finish, **_):
        if finish == "memory":
            with open(self.folder / f"{os.getpid()}.log", "a") as log:
                print(key, file=log)

    def entries(self, prefix):
        lines = [
            (log.stem, line) for log in self.folder.glob("*.log") for line in log.read_text().splitlines()
        ]
        return [(int(pid), line) for pid, line in lines if line.lstrip("('").startswith(prefix)]


def cluster(workers):
    return LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)


def test_a_map_goes_to_zarr_whole_though_a_worker_is_killed_midway(with_distance, tmp_path):
    keywords, diary = {"covariates": distances(5).chunk(200), "quantiles": [0.9]}, Diary(tmp_path)
    lazy = with_distance.grid(chunks=60, **keywords)
    count = lazy["mean"].data.npartitions
    with cluster(3) as workers, Client(workers) as client:
        client.register_plugin(diary)
        writing = client.compute(lazy.to_zarr(tmp_path / "map.zarr", compute=False, consolidated=False))
        while len(done := diary.entries("sklar-grid")) < count // 4 and not writing.done():
            time.sleep(0.01)
        victim = done[0][0]
        os.kill(victim, signal.SIGKILL)
        assert len(diary.entries("sklar-grid")) < count
        writing.result()

    stored = xr.open_zarr(tmp_path / "map.zarr", consolidated=False)
    xr.testing.assert_identical(stored.compute(), with_distance.grid(**keywords))
    chunks, copies = diary.entries("sklar-grid"), Counter(pid for pid, _ in diary.entries("sklar-model"))
    assert len({pid for pid, _ in chunks} - {victim}) >= 2
    # Among the last few tasks, Dask may drop an idle worker's copy and then need it again.
    assert set(copies) >= {pid for pid, _ in chunks} and copies.total() <= len(copies) + 1
    # The variables share their chunks, and only those that were lost are computed again.
    assert count <= len({(pid, key) for pid, key in chunks}) < 2 * count


def peak_megabytes():
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def test_a_workers_memory_does_not_grow_with_the_grid(meuse, tmp_path):
    model, peaks = sklar.fit(meuse, "zinc", method="kriging", neighbours=4), []
    with cluster(2) as workers, Client(workers) as client:
        for side in (1024, 5120):
            lazy = model.grid(grid=[(178500, 181500, side), (329600, 333800, side)], chunks=256)
            lazy.to_zarr(tmp_path / f"{side}.zarr", consolidated=False)
            peaks.append(max(client.run(peak_megabytes).values()))
    assert lazy.nbytes > 400e6 and peaks[1] - peaks[0] < 40


def test_a_workers_warning_reaches_the_client(with_distance, recwarn):
    with cluster(1) as workers, Client(workers):
        with_distance.grid(covariates=3 * distances(), chunks=64).compute()
        # Events travel apart from results, and later.
        for _ in range(6000):
            if told := [own for own in recwarn if "leaves the range" in str(own.message)]:
                break
            time.sleep(0.01)
    assert [own.category for own in told] == [sklar.SklarWarning]
