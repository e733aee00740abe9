"""How kernels are compiled, and how entry points are cached on disk."""

import contextlib
import logging
import types
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Without Numba's runtime a kernel cannot allocate, and so pays for no reference counts.
# A real call copies the whole state tuple, which costs more than a small round: so all is inlined.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "forceinline": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` with strict floating-point arithmetic."""
    return numba.njit(function, fastmath=False, **_OPTIONS)


def simd_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` so that its sums and maxima vectorise. It must never meet a NaN."""
    return numba.njit(function, fastmath={"reassoc", "contract", "nsz", "nnan"}, **_OPTIONS)


def inline_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a scalar `function` for SIMD loops: multiply-adds may fuse, but keep their order."""
    return numba.njit(function, fastmath={"contract"}, **_OPTIONS)


def entry_point(
    template: Callable[..., Any], name: str, example: Iterable[Any], **kernels: Any
) -> Callable[..., Any]:
    """Machine code for `template`, with `kernels` bound to its globals of the same names.

    The result skips Numba's type dispatch, so it must only be given arguments of the types in
    `example`. It is cached on disk under a checksum of every source file it was built from:
    Numba alone would not notice an edit to a callee. `name` appears in the compile message.
    """
    scope = template.__globals__ | kernels
    function = types.FunctionType(template.__code__, scope, template.__name__)
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS | {"forceinline": False})
    # With no source file (a notebook) or no writable folder, it compiles in every process.
    with contextlib.suppress(OSError, RuntimeError):
        checksum = zlib.crc32(name.encode())
        for file in sorted({__file__} | _sources(function, set())):
            checksum = zlib.crc32(Path(file).read_bytes(), checksum)
        function.__qualname__ = f"{template.__name__}_{checksum:08x}"
        dispatcher.enable_caching()
    signature = tuple(map(_type_of, example))
    with event.install_listener("numba:compile", _Announce(name)):
        try:
            dispatcher.compile(signature)
        except OSError:  # a full disk lost the cache entry, not the code
            if signature not in dispatcher.overloads:
                raise
    _alive.append(dispatcher)
    return dispatcher.overloads[signature].entry_point


_alive: list[Any] = []  # a dispatcher frees its machine code when it is collected


def _type_of(argument: Any) -> Any:
    """Numba's type, with arrays taken as writable so that read-only ones share the code."""
    kind = numba.typeof(argument)
    return kind.copy(readonly=False) if isinstance(kind, numba.types.Array) else kind


def _sources(function: Any, seen: set[Any]) -> set[str]:
    """The files that define `function` and every kernel it reaches."""
    found = {function.__code__.co_filename}
    for name in function.__code__.co_names:
        callee = getattr(function.__globals__.get(name), "py_func", None)
        if callee is not None and callee not in seen:
            seen.add(callee)
            found |= _sources(callee, seen)
    return found


class _Announce(event.Listener):
    """Says, once per name and process, why nothing happens for a few seconds."""

    said: set[str] = set()  # noqa: RUF012

    def __init__(self, name: str) -> None:
        self.name = name

    def on_start(self, _: Any) -> None:
        if self.name not in self.said:
            self.said.add(self.name)
            logging.getLogger("mpbandit_gym").warning("Compiling %s (first use only)...", self.name)

    def on_end(self, _: Any) -> None:
        pass
