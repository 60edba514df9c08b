"""Compiles kernels with Numba. Nothing imports this module until compiled code is wanted."""

import contextlib
import dataclasses
import hashlib
import logging
import re
import sys
import threading
import types
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

from recency.errors import InputError
from recency.policies.memory import Memory
from recency.policies.rule import KERNELS, Band, Rule, State

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T", State, Band)

# Without its runtime Numba counts no references to the arrays, which took half of a slot's time.
# The price is that a kernel cannot make arrays.
_OPTIONS = {"error_model": "numpy", "_nrt": False}

_lock = threading.Lock()
_registered: set[Callable[..., Any]] = set()
_compiled: dict[tuple[object, ...], Any] = {}


def compiled(function: _F, rule: Rule | None = None) -> _F:
    """Compile a function, or a closure over kernels. Pass the `rule` whose records it takes.

    The machine code is kept on disk for later runs, and releases the GIL.
    """
    calls = [cell.cell_contents for cell in function.__closure__ or ()]
    parts = (*calls, *((rule.state, rule.band) if rule else ()))
    key = (function.__code__, function.__module__, *parts)
    with _lock:
        if key not in _compiled:
            for new in KERNELS - _registered:
                # Inlined, so that code from different cache files shares no symbols.
                register_jitable(forceinline=True, **_OPTIONS)(new)
                _registered.add(new)
            _compiled[key] = _compile(function, _digest(function, parts))
        return cast(_F, _compiled[key])


def _compile(function: Any, digest: str | None) -> Any:
    copy = types.FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    # Numba names a cache file after the function, and sees no change in the functions it calls.
    copy.__qualname__ = f"{function.__name__}_{digest or id(copy)}"
    jit = numba.njit(nogil=True, **_OPTIONS)(copy)
    if digest is not None:
        with contextlib.suppress(RuntimeError):  # Raised when no folder can be written to.
            jit.enable_caching()
    return jit


def _digest(function: Any, parts: Sequence[Any]) -> str | None:
    """A hash of the names and of all source in reach; None where some of it is in no file."""
    if any("<" in getattr(part, "__qualname__", "<") for part in parts):
        return None
    named = (compiled, function, *parts)
    digest = hashlib.sha256(repr([(p.__module__, p.__qualname__) for p in named]).encode())
    for name in sorted(_modules_reached(named)):
        path = Path(getattr(sys.modules.get(name), "__file__", None) or "")
        if not path.is_file():
            return None
        digest.update(path.read_bytes() + repr(_constants(sys.modules[name])).encode())
    return digest.hexdigest()[:16]


@contextlib.contextmanager
def explaining_failures(policy: str) -> Iterator[None]:
    """Turn Numba's refusal of a policy's kernels into an error that says what to do."""
    try:
        yield
    except KeyError as error:  # What Numba raises for a field that a record lacks.
        raise InputError(
            f"Numba cannot compile policy {policy}: it has no field {error}."
        ) from error
    except numba.core.errors.NumbaError as error:
        raise InputError(
            f"Numba cannot compile policy {policy}. Remove @kernel to run it as plain Python, or "
            f"mend it: {_cause(str(error))}"
        ) from error


def _cause(message: str) -> str:
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", message).splitlines()]
    starts = [i for i, line in enumerate(lines) if "Failed in nopython mode" in line]
    return " ".join(lines[starts[-1] + 1 if starts else 0 :][:2])[:200]


def _constants(module: types.ModuleType) -> dict[str, object]:
    """Numba freezes these into the code, and they may have come from outside the file."""
    items = vars(module).items()
    return {name: value for name, value in items if isinstance(value, int | float)}


def _modules_reached(parts: Sequence[Any]) -> set[str]:
    modules, waiting = set(), [part.__module__ for part in parts]
    while waiting:
        name = waiting.pop()
        if name not in modules:
            modules.add(name)
            values = getattr(sys.modules.get(name), "__dict__", {}).values()
            waiting += [value.__module__ for value in values if _is_part_of_a_rule(value)]
            imported = {value.__name__ for value in values if isinstance(value, types.ModuleType)}
            waiting += imported & {function.__module__ for function in KERNELS}
    return modules


def _is_part_of_a_rule(value: object) -> bool:
    if isinstance(value, type):
        return State in value.__mro__ or Band in value.__mro__
    return isinstance(value, types.FunctionType) and value in KERNELS


@cache
def _dtype(kind: Any) -> np.dtype[np.void]:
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
    kind: Any = type(items[0])
    return np.array([dataclasses.astuple(item) for item in items], _dtype(kind))


def unpack(kind: type[_T], records: NDArray[np.void]) -> list[_T]:
    """The reverse of `pack`."""
    columns = [records[field.name].tolist() for field in dataclasses.fields(kind)]
    return [kind(*values) for values in zip(*columns, strict=True)]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the wait when there is no machine code on disk yet."""

    _told = False

    def on_start(self, started: object) -> None:
        if not self._told:
            self._told = True
            logging.getLogger(__name__).info("Compiling the policy. Later runs start at once.")

    def on_end(self, ended: object) -> None:
        """Nothing to add."""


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
        with event.install_listener("numba:compile", _CompileNotice()):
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
