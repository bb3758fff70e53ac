"""Checksums of what can be read of Python functions without calling them."""

import collections
import contextlib
import dis
import functools
import hashlib
import inspect
import itertools
import sys
import sysconfig
import types
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The variable or attribute through which an item was reached.
Holder: TypeAlias = Hashable

_MUTATORS = {"add", "append", "appendleft", "clear", "extend", "pop", "setdefault", "update"}
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_MOST_DATA = 3000  # items, which keeps the reading to milliseconds
_MOST_ENTRIES = 1 << 14  # of an array among them


class Checksums:
    """`source` covers the code, with the numbers and arrays that it names. `data` covers what else
    it reaches, which may or may not matter. Both leave out what the code itself writes to, such as
    a counter, and `writes` tells whether there is any such thing. `released` is what the files of
    version 0.1 hold, so its recipe never changes."""

    def __init__(self, functions: object, defaults: list[object]) -> None:
        self._digests: dict[int, bytes] = {}
        self._seen: dict[int, object] = {}
        self._reached: set[Holder] = set()
        self._written: set[Holder] = set()
        self._source: collections.deque[tuple[object, Holder]] = collections.deque()
        self._data: collections.deque[tuple[object, Holder]] = collections.deque()

        self.released = _checksum(self._released_parts(functions, set()))
        self._source.extend([(functions, None), (repr(defaults), None)])
        source = list(self._drain(self._source))
        data = list(itertools.islice(self._drain(self._data), _MOST_DATA))
        self.source, self.data = (
            _checksum(part for part, holder in parts if holder not in self._written)
            for parts in (source, data)
        )
        self.writes = bool(self._reached & self._written)

    def _drain(
        self, queue: collections.deque[tuple[object, Holder]]
    ) -> Iterator[tuple[bytes, Holder]]:
        while queue:
            item, holder = queue.popleft()
            self._reached.add(holder)
            if holder not in self._written:
                yield self._read(item, holder, queue is self._source), holder

    def _read(self, item: Any, holder: Holder, is_source: bool) -> bytes:
        """Gives what is the item's own, and queues what it holds."""
        if issubclass(kind := type(item), int | float | str | np.number):
            return hex(item).encode() if kind is int else repr(item).encode()
        if issubclass(kind, np.ndarray) and not item.dtype.hasobject:
            entries = (
                item if is_source else np.asarray(item).flat[:: 1 + item.size // _MOST_ENTRIES]
            )
            return repr(item.shape).encode() + self._digest(entries)
        if id(item) in self._seen:
            return b""
        queue = self._source if is_source else self._data
        if issubclass(kind, tuple):
            queue.extend((part, holder) for part in item)
        elif kind is functools.partial:
            queue.append(((item.func, item.args, tuple(item.keywords.items())), holder))
        elif kind is types.MethodType:
            queue.append((item.__func__, holder))
            self._data.append((item.__self__, holder))
        elif kind is types.FunctionType:
            self._seen[id(item)] = item
            return self._read_function(item, is_source)
        elif is_source:
            if inner := _function_in(item, "__call__"):
                queue.append((inner, holder))
            self._data.append((item, holder))
        elif item is None or issubclass(kind, bytes | complex | np.generic | range | slice):
            return repr(item).encode()
        else:
            self._seen[id(item)] = item
            queue.extend(itertools.islice(_members(item, holder), max(0, _MOST_DATA - len(queue))))
        return b""

    def _read_function(self, function: types.FunctionType, is_source: bool) -> bytes:
        queue = self._source if is_source else self._data
        scope, cells = function.__globals__, function.__closure__ or ()
        if not _is_users(home := scope.get("__name__", "")):
            if home != function.__module__ and hasattr(function, "__wrapped__"):
                # A library's wrapper, whose own code changes with its version.
                queue.extend((_cell_value(cell), id(cell)) for cell in cells)
                return b""
            if not is_source:
                return b""
        holders = {
            name: id(cell) for name, cell in zip(function.__code__.co_freevars, cells, strict=True)
        }
        queue.append(
            ((function.__defaults__, tuple((function.__kwdefaults__ or {}).items())), None)
        )
        queue.extend((_cell_value(cell), id(cell)) for cell in cells)

        def holder_in(step: dis.Instruction) -> Holder:
            if step.opname.endswith("_GLOBAL"):
                return id(scope), step.argval
            if step.opname.endswith("_DEREF"):
                return holders.get(step.argval)
            return step.argval if step.opname.endswith("_ATTR") else None

        for code in _codes(function.__code__):
            steps = list(dis.get_instructions(code))
            self._written |= {holder_in(step) for step in _writes(steps)} - {None}
            for name in dict.fromkeys(step.argval for step in steps if "_GLOBAL" in step.opname):
                if type(item := scope.get(name)) is not types.ModuleType:
                    is_own = _module_of(item) in (None, function.__module__)
                    (queue if is_own else self._data).append((item, (id(scope), name)))
                elif _is_users(item.__name__):
                    inner = vars(item)
                    self._data.extend((inner.get(key), (id(inner), key)) for key in code.co_names)
        return _constant_text(function.__code__).encode()

    def _digest(self, array: NDArray[Any]) -> bytes:
        if id(array) not in self._digests:
            self._seen[id(array)] = array
            self._digests[id(array)] = hashlib.sha256(array.tobytes()).digest()
        return self._digests[id(array)]

    def _released_parts(self, item: object, seen: set[int]) -> Iterator[bytes]:
        inner: object
        if isinstance(item, types.FunctionType):
            if id(item) in seen:
                return
            seen.add(id(item))
            names = (name for code in _codes(item.__code__) for name in code.co_names)
            named = map(item.__globals__.get, names)
            own = tuple(
                x for x in named if getattr(x, "__module__", item.__module__) == item.__module__
            )
            cells = tuple(map(_cell_value, item.__closure__ or ()))
            keywords = tuple((item.__kwdefaults__ or {}).items())
            inner = (item.__code__, item.__defaults__, keywords, cells, own)
        elif isinstance(item, types.CodeType):
            yield item.co_code
            inner = (item.co_consts, item.co_names)
        elif isinstance(item, functools.partial):
            inner = (item.func, item.args, tuple(item.keywords.items()))
        elif isinstance(item, types.MethodType):
            inner = item.__func__
        elif isinstance(item, tuple):
            inner = item
        elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
            yield self._digest(item)
            return
        elif isinstance(item, int | float | str | np.number):
            yield repr(item).encode()
            return
        elif callable(item) and isinstance(type(item).__call__, types.FunctionType):
            inner = type(item).__call__
        else:
            return
        for part in inner if isinstance(inner, tuple) else (inner,):
            yield from self._released_parts(part, seen)


def _checksum(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _constant_text(constant: object) -> str:
    """Of any kind, such as the slices of Python 3.14, and the same in every process."""
    if isinstance(constant, types.CodeType):
        return _constant_text((constant.co_code, constant.co_consts, constant.co_names))
    if isinstance(constant, tuple):
        return repr(list(map(_constant_text, constant)))
    if isinstance(constant, frozenset):
        return repr(sorted(map(_constant_text, constant)))
    return repr(constant)


def _cell_value(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # a variable of the enclosing function that has no value yet
        return None


def _writes(steps: list[dis.Instruction]) -> Iterator[dis.Instruction]:
    """The instructions that name what is assigned to, or changed in place."""

    def start(step: dis.Instruction) -> object:
        place = step.positions
        if place is None or place.col_offset is None:
            return step.offset
        return place.lineno, place.col_offset

    # In `counts[0] += 1` the store starts where the name does.
    stores = {start(step) for step in steps if step.opname in ("STORE_SUBSCR", "STORE_SLICE")}
    for step, after in itertools.pairwise(steps):
        is_mutated = after.opname in ("LOAD_ATTR", "LOAD_METHOD") and after.argval in _MUTATORS
        if step.opname.startswith("STORE_") or is_mutated or start(step) in stores:
            yield step


def _members(item: Any, holder: Holder) -> Iterator[tuple[object, Holder]]:
    kind = item if issubclass(type(item), type) else type(item)
    if kind is not item and issubclass(kind, dict | list):
        yield from ((part, holder) for part in (item.items() if issubclass(kind, dict) else item))
    elif kind in (set, frozenset) and kind is not item:
        yield repr(sorted(repr(x) for x in item if isinstance(x, int | float | str))), holder
    yield item.fget if type(item) is property else _function_in(item), holder
    if not _is_users(kind.__module__) and kind is not types.SimpleNamespace:
        return
    owners = [base for base in kind.__mro__ if _is_users(base.__module__)]
    # Methods come first, since they tell which attributes are written to.
    for owner in [*owners, item] if hasattr(item, "__dict__") else owners:
        for name, value in list(vars(owner).items()):
            if type(value) is types.MemberDescriptorType and kind is not item:  # a slot
                with contextlib.suppress(AttributeError):
                    yield value.__get__(item), name
            elif not name.startswith("__") or name == "__call__":
                yield value, name


def _function_in(item: object, *further: str) -> types.FunctionType | None:
    """What Numba, JAX, np.vectorize or lru_cache has wrapped."""
    found = (inspect.getattr_static(item, x, None) for x in ("__wrapped__", "pyfunc", *further))
    return next((inner for inner in found if type(inner) is types.FunctionType), None)


def _module_of(item: object) -> object:
    """Of a function, a class or a wrapper; None for plain data."""
    return getattr(_function_in(item) or item, "__module__", None) if callable(item) else None


def _is_users(module: str) -> bool:
    file = str(getattr(sys.modules.get(module), "__file__", None) or "")
    is_installed = not file or "-packages" in file or file.startswith(_STANDARD_LIBRARY)
    return module == "__main__" or not is_installed
