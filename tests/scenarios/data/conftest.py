import warnings

import pytest


@pytest.fixture(autouse=True)
def no_unexpected_warning(tmp_path, monkeypatch):
    """A warning that a test does not ask for fails it, and the user's cache is never touched."""
    monkeypatch.setenv("MPBANDIT_DATA_DIR", str(tmp_path / "cache"))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, exactly, and give its path."""

    def write(content, name="trace.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
