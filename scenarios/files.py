"""Reading the TOML files that hold scenarios and suites."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from mpbandit_gym.limits import MAX_SPEC_BYTES, check_size
from mpbandit_gym.scenarios.spec import DATA_ARGUMENTS


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's content. Data files that it names are looked for beside it first."""
    file = Path(path)
    with file.open("rb") as stream:
        content = stream.read(MAX_SPEC_BYTES + 1)
    check_size(f"the size of {path} in bytes", len(content), MAX_SPEC_BYTES)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return _anchor(tomllib.loads(text), file.resolve().parent)
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"{path} is not valid UTF-8 TOML: {error}") from None
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply") from None


def _anchor(value: Any, folder: Path, key: str | None = None) -> Any:
    if isinstance(value, dict):
        return {name: _anchor(item, folder, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_anchor(item, folder, key) for item in value]
    if key in DATA_ARGUMENTS and isinstance(value, str) and (folder / value).is_file():
        return str(folder / value)
    return value
