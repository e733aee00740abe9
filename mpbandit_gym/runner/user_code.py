"""Users' own agents: importing them by path, and telling whether they have changed."""

import contextlib
import functools
import hashlib
import importlib
import inspect
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cloudpickle

from mpbandit_gym import checks
from mpbandit_gym.agents.protocol import Factory
from mpbandit_gym.scenarios.plain import plain


def load_factory(reference: str) -> Factory:
    """The object that "file.py:Name" or "package.module:Name" names."""
    where, _, name = reference.rpartition(":")
    if where.endswith(".py") and not Path(where).is_file():
        raise FileNotFoundError(f"no agent file at {where}")
    try:
        found: Any = _run_file(Path(where).resolve()) if where.endswith(".py") else _import(where)
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot import {where}: {type(error).__name__}: {error}") from error
    for attribute in name.split("."):
        if not hasattr(found, attribute):
            names = [n for n in dir(found) if callable(getattr(found, n)) and n[0] != "_"]
            raise ValueError(f"{where}: {checks.unknown('name', attribute, names)}")
        found = getattr(found, attribute)
    if not callable(found):
        raise ValueError(f"{reference} must be a class or function, got {type(found).__name__}")
    return found


def _run_file(path: Path) -> types.ModuleType:
    content = path.read_bytes()
    name = f"_mpbandit_agent_{hashlib.sha256(bytes(path) + content).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        try:
            with _shipping_from(path.parent):
                exec(compile(content, path, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
        cloudpickle.register_pickle_by_value(module)
    return sys.modules[name]


def _import(name: str) -> types.ModuleType:
    with _shipping_from(Path.cwd()):
        return importlib.import_module(name)


@contextlib.contextmanager
def _shipping_from(folder: Path) -> Iterator[None]:
    """Let imports find `folder`, and send the modules found there to workers as code."""
    before = set(sys.modules)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    yield
    for name in set(sys.modules) - before:
        file = getattr(sys.modules[name], "__file__", None) or ""
        own = folder.joinpath(*name.split("."))
        if file in (f"{own}.py", str(own / "__init__.py")) and not name.startswith("mpbandit_gym"):
            cloudpickle.register_pickle_by_value(sys.modules[name])


def describe(factory: Any) -> dict[str, Any]:
    """The factory's name and, unless it is a zoo agent, a checksum of its code."""
    name = getattr(factory, "__qualname__", type(factory).__qualname__)
    if str(getattr(factory, "__module__", "")).startswith("mpbandit_gym.agents."):
        return {"name": name}
    digest = hashlib.sha256(repr(_outline(factory, set())).encode())
    return {"name": name, "code": digest.hexdigest()}


def _outline(value: Any, seen: set[int], home: str | None = None) -> Any:
    """What `value` does, without file names, line numbers or addresses.

    It covers a function's or class's own code, defaults and closure, and the constants, functions
    and classes of its own module that it uses. Mutable globals, and other modules, are left out.
    """
    value = getattr(value, "py_func", None) or getattr(value, "__func__", value)
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, [_outline(c, seen, home) for c in value.co_consts]
    if isinstance(value, functools.partial):
        return [_outline(v, seen, home) for v in (value.func, *value.args, value.keywords)]
    if isinstance(value, dict):
        return sorted((str(k), repr(_outline(v, seen, home))) for k, v in value.items())
    if isinstance(value, frozenset | set):
        return sorted(map(repr, value))
    if isinstance(value, property):
        return _outline(value.fget, seen, home)
    if not (inspect.isfunction(value) or inspect.isclass(value)):
        own = getattr(value, "checksum", None) if callable(value) else None
        return own if isinstance(own, str) else plain(value, digest=True)
    home = home or value.__module__
    if id(value) in seen or value.__module__ != home:
        return value.__qualname__
    seen.add(id(value))
    if inspect.isclass(value):
        members = {k: v for k, v in vars(value).items() if _is_fixed(v) and k not in _INCIDENTAL}
        return [_outline(part, seen, home) for part in (members, *value.__bases__)]
    scope = {n: value.__globals__[n] for n in _names(value.__code__) if n in value.__globals__}
    for name, cell in zip(value.__code__.co_freevars, value.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # an empty cell
            scope[name] = cell.cell_contents
    scope = {name: used for name, used in sorted(scope.items()) if _is_fixed(used)}
    parts = value.__code__, scope, value.__kwdefaults__, *(value.__defaults__ or ())
    return [_outline(part, seen, home) for part in parts]


_INCIDENTAL = ("__module__", "__firstlineno__", "__doc__", "__static_attributes__")


def _is_fixed(value: Any) -> bool:
    constant = isinstance(value, int | float | str | bytes | tuple | frozenset)
    return constant or callable(value) or isinstance(value, property | classmethod)


def _names(code: types.CodeType) -> set[str]:
    nested = (_names(c) for c in code.co_consts if isinstance(c, types.CodeType))
    return set(code.co_names).union(*nested)
