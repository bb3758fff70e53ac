"""From Python values to the texts that the library takes."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from monro._core import InputError

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Iterable[PathLike]
Where: TypeAlias = Mapping[str, Any] | str | Iterable[str]


def paths(given: Paths) -> list[str]:
    several = [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(path) for path in several]


def conditions(where: Where) -> list[str]:
    def typed(value: Any) -> str:
        if isinstance(value, str):
            return value
        return ",".join(map(typed, value)) if np.ndim(value) else toml_value(value)

    if isinstance(where, Mapping):
        return [f"{key}={typed(value)}" for key, value in where.items()]
    return [where] if isinstance(where, str) else list(where)


def toml_value(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignments(value)) + " }"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    advice = "; pass a function in `problems` and name it here" if callable(value) else ""
    raise InputError(f"a study cannot hold {value!r}{advice}")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _assignments(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {toml_value(item)}" for key, item in table.items() if item is not None]


def toml_study(study: Mapping[str, Any]) -> str:
    """A single problem or solver needs no list around it, and a key set to None is left out."""
    top, sections = {}, []
    for key, value in study.items():
        repeated = key in ("problem", "solver")
        tables = value if repeated and isinstance(value, list | tuple) else [value]
        if not all(isinstance(table, Mapping) for table in tables):
            top[key] = value
            continue
        for table in tables:
            sections += ["", f"[[{key}]]" if repeated else f"[{_key(key)}]", *_assignments(table)]
    return "\n".join([*_assignments(top), *sections, ""])
