"""Specs and parameters as JSON data."""

import contextlib
import hashlib
import json
import math
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_LARGEST_INLINE = 10**6
_ADDRESS = re.compile(r" at 0x| id=")


def plain(value: Any, *, digest: bool = False) -> Any:
    """`value` with paths, tuples and NumPy values turned into their JSON equivalents.

    What has none (DataFrames, huge arrays, other objects) is kept as it is. With `digest`, the
    result is always JSON and short, for comparing and recording: such things, and long lists, are
    replaced by a checksum or a name.
    """
    if isinstance(value, Mapping):
        return {str(key): plain(item, digest=digest) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic) and value.size <= _LARGEST_INLINE:
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        items = [plain(item, digest=digest) for item in value]
        if digest and not any(isinstance(item, dict) for item in items):
            text = json.dumps(items)
            return items if len(text) < 2000 else _checksum(text.encode())
        return items
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if not digest or value is None or isinstance(value, str | int):
        return value
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(plain(item, digest=True)) for item in value)
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if hasattr(value, "__array__"):
        with contextlib.suppress(TypeError, RuntimeError):  # such as a tensor on a GPU
            array = np.asarray(value)
            content = array.astype(str) if array.dtype == object else array
            return _checksum(repr(array.shape).encode() + content.tobytes())
    text = repr(value)
    return (
        getattr(value, "__qualname__", type(value).__qualname__) if _ADDRESS.search(text) else text
    )


def _checksum(content: bytes) -> str:
    return f"sha256:{hashlib.sha256(content).hexdigest()}"
