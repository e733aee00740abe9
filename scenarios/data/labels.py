"""Columns of times and arm names, as arrays of UTF-8 bytes: millions of them, but no objects."""

from collections.abc import Iterable

import numpy as np

from mpbandit_gym.scenarios.data.cells import Cell, as_label

MAX_LABEL_BYTES = 255


def pack(source: str, cells: Iterable[Cell]) -> np.ndarray:
    """The label column of these cells."""
    labels = [as_label(cell).encode(errors="replace") for cell in cells]
    longest = max(labels, key=len, default=b"")
    if len(longest) > MAX_LABEL_BYTES:
        raise ValueError(
            f"{source}: a time or an arm's name may have {MAX_LABEL_BYTES} bytes, got "
            f"{len(longest):,} in {longest[:40].decode(errors='ignore')!r}..."
        )
    return np.array(labels, dtype=bytes)


def unpack(label: bytes) -> str:
    """One label of a column."""
    return as_label(label.decode())


def factorize(column: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each label's code, and the distinct labels in order of appearance."""
    padded = column.astype(f"S{-(-column.itemsize // 8) * 8}")
    codes, count = np.zeros(len(column), np.int64), 1
    for word in padded.view(np.uint64).reshape(len(column), -1).T:  # Integers sort far faster.
        ranks, n_words = _dense(word)
        codes, count = _dense(codes * n_words + ranks) if count > 1 else (ranks, n_words)
    first = np.full(count, len(column))
    np.minimum.at(first, codes, np.arange(len(column)))
    order = np.argsort(first)
    # Spellings that differ only in blanks or in how accents are composed are one label.
    merged: dict[str, int] = {}
    final = np.empty(count, np.int64)
    final[order] = [
        merged.setdefault(unpack(label), len(merged)) for label in column[first[order]].tolist()
    ]
    return final[codes], list(merged)


def _dense(keys: np.ndarray) -> tuple[np.ndarray, int]:
    """Each key's place among the distinct keys, and their count."""
    ordered = np.sort(keys)
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    return np.searchsorted(distinct, keys), len(distinct)
