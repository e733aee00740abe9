"""`mpbandit report`, on the folder of a real benchmark."""

import shutil

import numpy as np
import pytest

from mpbandit_gym import benchmark, load_results
from mpbandit_gym.cli import main

FILES = ["report.html", "records.csv", "tables.md", "tables.tex"] + [
    f"{stem}.{ending}" for stem in ("regret", "boxes", "plays-01") for ending in ("png", "pdf")
]


class First:
    def __init__(self, n_plays, **_):
        self.arms = np.arange(n_plays)

    def act(self, advice=None):
        return self.arms

    def observe(self, arms, gains):
        pass


@pytest.fixture
def folder(tmp_path):
    scenario = {"id": "MPBandit-Shift-v0", "horizon": 20, "label": "../escape"}
    benchmark([scenario], {"../../agent": First}, runs=2, workers=1, out=tmp_path / "job")
    return tmp_path / "job"


def report(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["report", *map(str, arguments)])
    return ended.value.code


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.mark.parametrize("out", [None, "new/place"])
def test_it_writes_what_it_prints_and_nothing_else(folder, tmp_path, capsys, out):
    before = files(tmp_path)
    assert report(folder, *(["--out", tmp_path / out] if out else [])) == 0
    written = [(tmp_path / out if out else folder) / name for name in FILES]
    assert capsys.readouterr().out.splitlines() == list(map(str, written))
    after = files(tmp_path)
    assert after.keys() - before.keys() == set(written)
    assert before.items() <= after.items()
    assert after[written[1]].decode() == load_results(folder).to_csv()


def test_an_unfinished_folder_is_reported_with_a_warning(folder, capsys):
    (folder / "cells.sqlite").unlink()
    assert report(folder) == 0
    assert "lacks 2 cells" in capsys.readouterr().err
    assert "2 cells not played yet" in (folder / "report.html").read_text(encoding="utf-8")


def test_wrong_places_are_refused_and_left_alone(folder, tmp_path, capsys):
    other = shutil.copytree(folder, tmp_path / "other")
    before = files(tmp_path)
    for arguments, status, words in (
        ([tmp_path / "absent"], 2, "is not a result folder"),
        ([folder, "--out", folder / "manifest.json"], 2, "is a file"),
        ([folder, "--out", other], 2, "another job"),
    ):
        assert report(*arguments) == status
        assert words in capsys.readouterr().err
    assert files(tmp_path) == before
