"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os

import pytest

from mpbandit_gym import benchmark
from tests.mpbandit_gym.command import mpbandit

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

AGENT = """
import os, signal
from pathlib import Path
from beside import first

class Mine:
    def __init__(self, n_plays, seed, marks=None, **facts):
        self.arms = [arm + seed % 2 for arm in first(n_plays)]
        if marks:
            (Path(marks) / f"{os.getpid()}-{seed}").touch()
            if len(os.listdir(marks)) >= 6:
                try:
                    os.mkdir(f"{marks}-killed")
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)
    def act(self, advice=None): return self.arms
    def observe(self, arms, gains): pass
"""


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def files(tmp_path):
    """A trace and an agent in a folder that the workers know nothing of."""
    (tmp_path / "trace.csv").write_text("a,b,c,d\n" + "100,250,300,80\n90,700,20,400\n" * 50)
    (tmp_path / "mine.py").write_text(AGENT)
    (tmp_path / "beside.py").write_text("def first(n):\n    return range(n)\n")
    return tmp_path


def test_records_are_identical_even_when_a_worker_is_killed(client, files):
    def run(marks=None, **where):
        scenarios = [{"id": "MPBandit-Latency-v0", "trace": files / "trace.csv"}]
        agents = {"Mine": {"id": f"{files / 'mine.py'}:Mine", "marks": marks}, "x": "exp3msp"}
        return benchmark(scenarios, agents, runs=30, **where).to_records()

    (files / "marks").mkdir()
    assert run(str(files / "marks"), client=client) == run(workers=1)
    assert (files / "marks-killed").exists()
    processes = {int(path.name.split("-")[0]) for path in (files / "marks").iterdir()}
    assert len(processes - {os.getpid()}) >= 2


def test_the_command_takes_a_scheduler(client, files):
    job = "run MPBandit-Latency-v0 --set trace=trace.csv --agents mine.py:Mine,cucb --runs 6 --json"
    there = mpbandit(f"{job} --scheduler {client.scheduler.address}", files)
    assert len(json.loads(there.stdout)) == 12
    assert there.stdout == mpbandit(f"{job} --workers 1", files).stdout
