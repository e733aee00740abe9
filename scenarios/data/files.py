"""Open a data file by its content, not its name, refusing any that is or unpacks too large."""

import gzip
import io
import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from mpbandit_gym import limits
from mpbandit_gym.scenarios.data.arrays import array_grid
from mpbandit_gym.scenarios.data.excel import excel_grid
from mpbandit_gym.scenarios.data.grid import Grid, check_bytes, damage_reported
from mpbandit_gym.scenarios.data.options import Options, position
from mpbandit_gym.scenarios.data.parquet import parquet_grid
from mpbandit_gym.scenarios.data.text import text_grid

_DEFLATE_RATIO = 1032
"""No deflate stream unpacks to more than this many times its size."""
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook; save it as plain .xlsx or CSV",
    b"BZh9": "packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it, or use gzip",
    b"\x1f\x8b": "packed twice; unpack it once",
    b"\x80\x04\x95": "a pickle, which is never loaded; save it as CSV, .npy or Parquet",
    b"\x80\x05\x95": "a pickle, which is never loaded; save it as CSV, .npy or Parquet",
    b"version https://git-lfs": "a Git LFS pointer; run `git lfs pull` to get the data",
}


def file_grid(path: Path, options: Options) -> Grid:
    """The grid of a file in any supported format."""
    source, size = path.name, path.stat().st_size
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file; give the path of a table")
    check_bytes(f"{source}: the size in bytes", size)
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(source, data)
    if data.startswith(b"\x93NUMPY"):
        return array_grid(source, _load_npy(source, io.BytesIO(data), len(data)), options)
    if data.startswith(b"PAR1") and b"\0" in data:
        return parquet_grid(source, data, options)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_grid(source, data, options)
    for magic, kind in _UNREAD.items():
        if data.startswith(magic):
            raise ValueError(f"{source} is {kind}")
    return text_grid(source, data, options)


def _gunzip(source: str, data: bytes) -> bytes:
    with damage_reported(source, "gzip"), gzip.open(io.BytesIO(data)) as file:
        if len(data) * _DEFLATE_RATIO > limits.MAX_FILE_BYTES:
            # The stated size wraps at 4 GiB and may be false, so measure without keeping.
            while file.read(2**20):
                check_bytes(f"{source}: the size in bytes unpacked so far", file.tell())
            file.seek(0)
        return file.read()


def _zip_grid(source: str, data: bytes, options: Options) -> Grid:
    with damage_reported(source, ".npz or .xlsx"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    # zipfile never yields more of a member than its stated size.
    check_bytes(f"{source}: the unpacked size in bytes", sum(m.file_size for m in members))
    if "xl/workbook.xml" in archive.namelist():
        return excel_grid(source, data, options)
    members = [member for member in members if member.filename.endswith(".npy")]
    keys = [member.filename.removesuffix(".npy") for member in members]
    if not keys:
        raise ValueError(f"{source} is an archive but no .npz or .xlsx; unpack it, or save as CSV")
    if options.key is not None:
        members = [members[position(source, "key", options.key, keys, len(keys))]]
    elif len(members) > 1:
        with damage_reported(source, ".npz"):
            members = [m for m in members if len(_npy_header(archive.open(m))[0]) > 1]
        if len(members) != 1:
            raise ValueError(f"{source} holds the arrays {keys[:20]}; pass key= with one of them")
    with damage_reported(source, ".npz"):
        file = archive.open(members[0])
    with file:
        return array_grid(source, _load_npy(source, file, members[0].file_size), options, "key")


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    return (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)


def _load_npy(source: str, file: IO[bytes], size: int) -> np.ndarray:
    """The array in `file`, allocated only once its header is known to be reasonable."""
    with damage_reported(source, "NumPy"):
        shape, _, dtype = _npy_header(file)
    if dtype.hasobject:
        raise ValueError(f"{source} holds pickled objects, which are never loaded; save numbers")
    count = math.prod(shape)
    check_bytes(f"{source}: the size in bytes of shape {shape}", count * max(8, dtype.itemsize))
    if count * dtype.itemsize > size - file.tell():
        raise ValueError(f"{source} is cut short: it is too small for its shape, {shape}")
    with damage_reported(source, "NumPy"):
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)
