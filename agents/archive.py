"""The file format of a saved agent. Nothing in it is code.

mpbandit-agent VERSION\\n | one line of JSON\\n | arrays, little-endian | SHA-256 of all that
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from mpbandit_gym.atomic import atomic_write
from mpbandit_gym.limits import MAX_FILE_BYTES, check_size

FORMAT_VERSION = 1
_DIGEST_BYTES, _CHUNK = 32, 2**20


def write(path: str | os.PathLike[str], header: dict[str, Any], arrays: list[np.ndarray]) -> None:
    text = json.dumps(header, default=lambda value: np.asarray(value).tolist())
    parts: list[Any] = [f"mpbandit-agent {FORMAT_VERSION}\n{text}\n".encode()]
    parts += [_bytes_of(a.astype(a.dtype.newbyteorder("<"), copy=False)) for a in arrays]
    check_size("the saved agent's size in bytes", sum(map(len, parts)), MAX_FILE_BYTES - 32)
    digest = hashlib.sha256()
    with atomic_write(path) as file:
        for part in parts:
            digest.update(part)
            file.write(part)
        file.write(digest.digest())


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[tuple[bytes, BinaryIO]]:
    """The header line of a file whose checksum holds, and the file, positioned at the arrays."""
    with Path(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        check_size(f"the size of {path} in bytes", size, MAX_FILE_BYTES)
        first = re.fullmatch(rb"mpbandit-agent (\d+)\n", file.readline(32))
        if first is None:
            raise ValueError(f"{path} is not a saved mpbandit agent, or is truncated")
        if int(first[1]) != FORMAT_VERSION:
            raise ValueError(
                f"{path} has format version {int(first[1])} and this release reads "
                f"{FORMAT_VERSION}; a newer mpbandit-gym may open it"
            )
        file.seek(0)
        digest = hashlib.sha256()
        for left in range(size - _DIGEST_BYTES, 0, -_CHUNK):
            digest.update(file.read(min(left, _CHUNK)))
        if file.read() != digest.digest():
            raise ValueError(f"{path} is truncated or was altered: it fails its checksum")
        file.seek(first.end())
        yield file.readline(), file


def read_into(file: BinaryIO, arrays: list[np.ndarray]) -> None:
    """Fill `arrays`, which must account for the rest of the file."""
    left = os.fstat(file.fileno()).st_size - file.tell() - _DIGEST_BYTES
    if left != sum(array.nbytes for array in arrays):
        raise ValueError("its arrays do not fill the file")
    for array in arrays:
        file.readinto(_bytes_of(array))  # type: ignore[attr-defined]
        if not np.little_endian:
            array.byteswap(inplace=True)


def _bytes_of(array: np.ndarray) -> np.ndarray:
    return array.reshape(-1).view(np.uint8)
