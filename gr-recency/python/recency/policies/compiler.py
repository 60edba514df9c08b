"""Compiles kernels with Numba. Nothing imports this module until compiled code is wanted."""

import dataclasses
import hashlib
import sys
import threading
import types
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from recency.policies.memory import Memory
from recency.policies.rule import KERNELS, Band, Rule, State

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T", State, Band)

_lock = threading.Lock()
_registered: set[Callable[..., Any]] = set()
_compiled: dict[tuple[object, ...], Any] = {}


def compiled(function: _F, rule: Rule | None = None, **calls: Callable[..., Any]) -> _F:
    """Compile `function`, with the kernels in `calls` standing for the globals of those names.

    The machine code is kept on disk, and releases the GIL. Pass the `rule` whose records it takes.
    """
    parts = (function, *calls.values(), *((rule.state, rule.band) if rule else ()))
    with _lock:
        if parts not in _compiled:
            for new in KERNELS - _registered:
                # Inlined, so that code from different cache files shares no symbols.
                register_jitable(forceinline=True, error_model="numpy")(new)
                _registered.add(new)
            _compiled[parts] = _compile(function, calls, _digest(parts))
        return cast(_F, _compiled[parts])


def _compile(function: Any, calls: dict[str, Any], digest: str | None) -> Any:
    copy = types.FunctionType(function.__code__, {**function.__globals__, **calls})
    # Numba names a cache file after the function, and sees no change in the functions it calls.
    copy.__qualname__ = f"{function.__name__}_{digest or id(copy)}"
    jit = numba.njit(nogil=True, error_model="numpy")(copy)
    if digest is not None:
        try:
            jit.enable_caching()
        except RuntimeError:  # No folder can be written to.
            return jit
    return jit


def _digest(parts: Sequence[Any]) -> str | None:
    """A hash of the parts' names and of all source that they can reach; None if some has no file."""
    if any("<" in part.__qualname__ for part in parts):
        return None
    digest = hashlib.sha256(repr([(p.__module__, p.__qualname__) for p in parts]).encode())
    for name in sorted(_modules_reached(parts)):
        path = Path(getattr(sys.modules.get(name), "__file__", None) or "")
        if not path.is_file():
            return None
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _modules_reached(parts: Sequence[Any]) -> set[str]:
    modules, waiting = set(), [part.__module__ for part in parts]
    while waiting:
        name = waiting.pop()
        if name not in modules:
            modules.add(name)
            values = getattr(sys.modules.get(name), "__dict__", {}).values()
            waiting += [value.__module__ for value in values if _is_part_of_a_rule(value)]
    return modules


def _is_part_of_a_rule(value: object) -> bool:
    if isinstance(value, type):
        return State in value.__mro__ or Band in value.__mro__
    return isinstance(value, types.FunctionType) and value in KERNELS


@cache
def _dtype(kind: type[State] | type[Band]) -> np.dtype[np.void]:
    blank, fields = kind(), []
    for field in dataclasses.fields(kind):
        value = np.asarray(getattr(blank, field.name))
        number = {"bool": "?", "int": "i8", "float": "f8"}.get(
            getattr(field.type, "__name__", str(field.type)), value.dtype.str
        )
        fields.append((field.name, number, value.shape))
    return np.dtype(fields, align=True)


def pack(items: Sequence[_T]) -> NDArray[np.void]:
    """Turn states, or bands, into an array of records with the same fields."""
    return np.array([dataclasses.astuple(item) for item in items], _dtype(type(items[0])))


def unpack(kind: type[_T], records: NDArray[np.void]) -> list[_T]:
    """The reverse of `pack`."""
    columns = [records[field.name].tolist() for field in dataclasses.fields(kind)]
    return [kind(*values) for values in zip(*columns, strict=True)]


class CompiledMemory(Memory):
    """Holds the state and bands as records, and runs the rule as machine code."""

    def __init__(
        self, rule: Rule, state: State, bands: list[Band], rng: np.random.Generator
    ) -> None:
        self._rule, self._state_records, self._band_records = rule, pack([state]), pack(bands)
        functions: dict[str, Any] = {
            name: compiled(getattr(rule, name), rule)
            for name in ("choose", "learn", "skip", "revise", "overhear")
            if getattr(rule, name) is not None
        }
        fast = dataclasses.replace(rule, **functions)
        self._rehearse(fast, state, bands)
        self._bind(fast, self._state_records[0], self._band_records, rng)

    def _rehearse(self, rule: Rule, state: State, bands: list[Band]) -> None:
        """Call each function on a scratch copy, so that no live slot waits for the compiler."""
        self._bind(rule, pack([state])[0], pack(bands), np.random.default_rng(0))
        k = self.choose()
        if self.overhear:
            self.overhear(k, 0.0, False)
        self.learn(k, 0.0, False)
        self.revise(k, 0.0, 0.0)
        self.skip(k)

    def read(self) -> tuple[State, list[Band]]:
        (state,) = unpack(self._rule.state, self._state_records)
        return state, unpack(self._rule.band, self._band_records)

    def set_open(self, k: int, is_open: bool) -> None:
        self._band_records["open"][k] = is_open

    def set_hop_cost(self, slots: float) -> None:
        self._state_records["hop_cost_slots"] = slots
