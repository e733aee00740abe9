"""A result folder: manifest.json says what the job is, and cells.sqlite holds what is done."""

import hashlib
import json
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from mpbandit_gym.atomic import write_text
from mpbandit_gym.results.cell import Cell
from mpbandit_gym.results.store import Store

FORMAT, FORMAT_VERSION = "mpbandit-results", 1
MANIFEST, CELLS, PLOT, REPORT = "manifest.json", "cells.sqlite", "regret.png", "report.html"


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise FileNotFoundError(f"{folder} is not a result folder: it has no {MANIFEST}")
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    if not isinstance(manifest, dict) or manifest.pop("format", None) != FORMAT:
        raise ValueError(f"{path} is not the manifest of an mpbandit result folder")
    version = manifest.pop("format_version", None)
    if version != FORMAT_VERSION:
        raise ValueError(
            f"{folder} has format version {version!r} and this release reads {FORMAT_VERSION}; "
            "a newer mpbandit-gym may open it"
        )
    if manifest.pop("checksum", None) != _checksum(manifest):
        raise ValueError(f"{path} is damaged or was edited: it fails its checksum")
    return manifest


@contextmanager
def open_for_job(out: str | os.PathLike[str] | None, job: dict[str, Any]) -> Iterator[Store]:
    """The store for `job`. A folder that holds another job is refused, and left untouched."""
    with ExitStack() as stack:
        if out is None:
            store = stack.enter_context(closing(Store(None)))
            store.create()
        else:
            store = _enter_folder(stack, Path(out), job)
        try:
            yield store
        finally:
            with suppress(OSError):  # keep what was finished before an interruption
                store.commit()


def _enter_folder(stack: ExitStack, folder: Path, job: dict[str, Any]) -> Store:
    from filelock import FileLock, Timeout

    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file; results need a folder")
    _planned(folder, job)  # refuse before even the lock file appears
    folder.mkdir(parents=True, exist_ok=True)
    try:
        stack.enter_context(FileLock(folder / ".lock", timeout=2))  # a killed run's workers linger
    except Timeout:
        raise OSError(f"another run is writing to {folder}; wait for it to end") from None
    stored, manifest = _planned(folder, job)
    releases = {versions["mpbandit-gym"] for versions in manifest["versions"]}
    if len(releases) > 1:
        message = f"{folder} has been run with mpbandit-gym {' and '.join(sorted(releases))}"
        warnings.warn(f"{message}; stored cells are kept as they were played", stacklevel=2)
    if manifest != stored:
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        content = header | manifest | {"checksum": _checksum(manifest)}
        write_text(folder / MANIFEST, json.dumps(content, indent=1) + "\n")
    store = stack.enter_context(closing(Store(folder / CELLS)))
    store.create()
    return store


def _planned(folder: Path, job: dict[str, Any]) -> tuple[dict[str, Any] | None, dict[str, Any]]:
    """The folder's manifest as it is, and as it will be with `job`'s new agents in it."""
    if not (folder / MANIFEST).exists():
        for name in (CELLS, PLOT, REPORT):
            if (folder / name).exists():
                raise ValueError(f"{folder} has a {name} but no {MANIFEST}; use a new folder")
        return None, job
    stored = read_manifest(folder)
    difference = _difference(stored, job)
    agents = {agent["label"]: agent for agent in stored["agents"]}
    for agent in job["agents"]:
        label = agent["label"]
        if agents.get(label, agent) != agent and _has_results(folder, label):
            difference = difference or f"its agent {label} has other code or parameters"
        agents[label] = agent
    if difference:
        raise ValueError(f"{folder} holds a different job ({difference}); use a new folder")
    versions = stored["versions"] + [v for v in job["versions"] if v not in stored["versions"]]
    return stored, stored | {"agents": list(agents.values()), "versions": versions}


def _difference(stored: dict[str, Any], job: dict[str, Any]) -> str | None:
    for key in ("seed", "runs"):
        if stored[key] != job[key]:
            return f"it has {key} {stored[key]}, not {job[key]}"
    old, new = ({s["label"]: s for s in manifest["scenarios"]} for manifest in (stored, job))
    if old.keys() != new.keys():
        return f"its scenarios are {', '.join(old)}"
    for label in old:
        if old[label]["checksums"] != new[label]["checksums"]:
            return f"its {label} replays other data"
        if old[label]["spec"] != new[label]["spec"]:
            return f"its {label} is {json.dumps(old[label]['spec'])}"
    return None


def _has_results(folder: Path, agent: str) -> bool:
    """An agent whose every cell failed may be mended and tried again."""
    return any(cell.agent == agent and cell.status == "done" for cell in stored_cells(folder))


def stored_cells(folder: Path) -> Iterator[Cell]:
    if (folder / CELLS).exists():
        with closing(Store(folder / CELLS)) as store:
            yield from store.cells()


def _checksum(manifest: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()
