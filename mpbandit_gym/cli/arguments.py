"""Command-line text as data. Values are parsed as TOML, never evaluated."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from mpbandit_gym.scenarios.spec import DATA_ARGUMENTS


def value(text: str) -> Any:
    """A number, true or false, [list], {table}, "quoted text" or several of those; else text."""
    text = text.strip()
    if re.fullmatch(r"[+-]?\d+(\.\d+)?[eE]\+?\d{1,2}", text) and float(text).is_integer():
        return int(float(text))  # so that horizon=1e6 is a count
    try:
        items = tomllib.loads(f"v = [{text.lower() if text in ('True', 'False') else text}]")["v"]
    except RecursionError:
        raise ValueError(f"the value {text[:20]}... is nested too deeply") from None
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [value(item) for item in split(text[1:-1])]
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text) else text
    if not items or not all(isinstance(item, int | float | str | list | dict) for item in items):
        return text
    return items[0] if len(items) == 1 else items


def split(text: str) -> list[str]:
    """Split at the commas that are outside brackets and double quotes."""
    items, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == '"'
        depth += 0 if quoted else (character in "([{") - (character in ")]}")
        if character == "," and depth == 0 and not quoted:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def pairs(option: str, items: Iterable[str]) -> dict[str, str]:
    """Each "key=text" of `items`."""
    found: dict[str, str] = {}
    for item in items:
        key, equals, text = item.partition("=")
        if not equals or not key.strip():
            raise ValueError(f"{option} takes key=value, got {item!r}")
        if key.strip() in found:
            raise ValueError(f"{option} gives {key.strip()} twice")
        found[key.strip()] = text
    return found


def settings(option: str, items: Iterable[str]) -> dict[str, Any]:
    """`pairs`, with their values parsed. A file's name stays text whatever it looks like."""
    return {
        key: text if key in DATA_ARGUMENTS and not text.startswith("[[") else value(text)
        for key, text in pairs(option, items).items()
    }


def agent_spec(text: str) -> dict[str, Any]:
    """The spec of "id" or "id(key=value, ...)"."""
    match = re.fullmatch(r"(.*?\w)\(([^()]*)\)", text)
    if match is None:
        return {"id": text}
    parameters = settings(f"the agent {match[1]}", split(match[2]))
    if "sweep" in parameters:
        raise ValueError(f"give a sweep as --sweep {match[1]}.key=a,b")
    return parameters | {"id": match[1]}
