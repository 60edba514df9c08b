"""Compiles plain functions with Numba, which is imported only when `compiled` is first called."""

import contextlib
import hashlib
import threading
from collections.abc import Callable
from functools import cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from recency.notices import Notices

_F = TypeVar("_F", bound=Callable[..., Any])

KERNELS: set[Callable[..., Any]] = set()
"""Every function that is marked `@kernel`."""

_lock = threading.Lock()
_registered: set[Callable[..., Any]] = set()
_compiled: dict[object, Any] = {}
_notes: dict[object, str | None] = {}


def kernel(function: _F) -> _F:
    """Let compiled code call this function, under the caller's options. It stays plain Python."""
    KERNELS.add(function)
    return function


def compiled(
    function: _F,
    *records: type,
    title: str | None = None,
    runtime: bool = False,
    on_disk: bool = True,
    **options: Any,
) -> _F:
    """The machine code of a function, or of a closure over kernels.

    It releases the GIL, divides by zero as NumPy does, and checks no index. This package's own code
    is kept on disk for later runs. A user's is not, and is compiled again whenever a constant that
    it reads has changed.

    Args:
        records: The dataclasses whose packed records it takes.
        title: What to call it in a note to the user, where compiling takes seconds.
        runtime: Let it make arrays. Numba then counts references to every array, which doubled
            the time of a policy's slot.
        on_disk: False for a caller that stores the machine code itself.
        options: For `numba.njit`, such as `fastmath`.
    """
    parts = (*(cell.cell_contents for cell in function.__closure__ or ()), *records)
    options = {"nogil": True, "error_model": "numpy", "_nrt": runtime, **options}
    flags = repr({name: sorted(v) if isinstance(v, set) else v for name, v in options.items()})
    on_disk = on_disk and all(map(_is_built_in, (function, *parts)))
    with _lock:
        key: object = (function.__code__, flags, *parts)
        if not on_disk or key not in _compiled:
            reach = _Reach()
            copy = reach.copy_of(function)
            digest = reach.digest(flags, *records)
            key = key if on_disk else digest
            if key not in _compiled:
                # Numba names a cache file after the function, and sees no change in its kernels.
                copy.__qualname__ = f"{function.__name__}_{digest}"
                _compiled[key] = _compile(copy, reach.kernels, options, on_disk)
                kept = " Later runs start at once." if on_disk else ""
                _notes[_compiled[key]] = title and f"Compiling {title}.{kept}"
        return cast(_F, _compiled[key])


def specialised(function: _F, *examples: object) -> _F:
    """A `compiled` function, compiled now for arguments like these and to be called with no others.

    Its calls skip Numba's search by type, which is half the time of a short one on records.
    So no type is checked: a float in place of an int loses its fraction.
    """
    dispatcher: Any = function
    return cast(_F, dispatcher.compile(tuple(map(_numba().typeof, examples))))


def fingerprint(function: Callable[..., Any], *more: object) -> str:
    """A name that changes with the function, its kernels, the constants they read, or `more`."""
    reach = _Reach()
    reach.copy_of(function)
    return reach.digest(*more)


def _is_built_in(part: object) -> bool:
    return str(getattr(part, "__module__", "")).partition(".")[0] == __package__


@cache
def _numba() -> Any:
    import numba.core.event
    import numba.extending

    notices = Notices()

    class Announcer(numba.core.event.Listener):  # type: ignore[misc]
        def on_start(self, event: Any) -> None:
            if note := _notes.get(event.data["dispatcher"]):
                notices.note(note, note)

        def on_end(self, event: Any) -> None:
            """Nothing to add."""

    numba.core.event.register("numba:compile", Announcer())  # Not sent for code that is on disk.
    return numba


def _compile(function: Any, kernels: dict[Any, Any], options: dict[str, Any], on_disk: bool) -> Any:
    for new in set(kernels.values()) - _registered:
        # Inlined, so that code from different cache files shares no symbols.
        _numba().extending.register_jitable(forceinline=True)(new)
        _registered.add(new)
    dispatcher = _numba().njit(**options)(function)
    if on_disk:
        with contextlib.suppress(RuntimeError):  # Raised when no folder can be written to.
            dispatcher.enable_caching()
    return dispatcher


class _Reach:
    """All that Numba freezes into a function: its code, its kernels and the constants they read.

    Attributes:
        kernels: What to compile for each kernel that is reached. Numba compiles a function only
            once in a process, so for a user's kernel this is a copy.
    """

    def __init__(self) -> None:
        self.kernels: dict[Any, Any] = {}
        self._hash = hashlib.sha256()

    def digest(self, *more: object) -> str:
        """A name that changes with anything that was reached, or with `more`."""
        self._visit(more)
        return self._hash.hexdigest()[:16]

    def copy_of(self, function: Any) -> Any:
        """The function, with its globals as they are now."""
        code, scope = function.__code__, dict(function.__globals__)
        scope |= self._visit_named(scope, self._visit_code(code))
        cells = [CellType(self._visit(cell.cell_contents)) for cell in function.__closure__ or ()]
        return FunctionType(code, scope, None, self._visit(function.__defaults__), tuple(cells))

    def _visit_code(self, code: CodeType) -> set[str]:
        """Returns the names that it reads, as globals or as attributes."""
        self._visit((code.co_code, code.co_names, code.co_varnames))
        names = set(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                names |= self._visit_code(constant)
            else:
                self._visit(constant)
        return names

    def _visit_named(self, scope: dict[str, Any], names: set[str]) -> dict[str, Any]:
        """The named values in a module that must be replaced by copies."""
        copies = {}
        for name in sorted(names & scope.keys()):
            value = scope[name]
            if not isinstance(value, ModuleType):
                copies[name] = self._visit(value)
            elif inner := self._visit_named(vars(value), names - {name}):
                copies[name] = ModuleType(value.__name__)
                vars(copies[name]).update(vars(value) | inner)
        return {name: copy for name, copy in copies.items() if copy is not scope[name]}

    def _visit(self, value: Any) -> Any:
        """Take the value into the hash, and return what to compile in its place."""
        fact = value
        if isinstance(value, np.ndarray):
            fact = value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
        elif isinstance(value, tuple):
            fact = type(value), getattr(value, "_fields", None), len(value)
            items = tuple(map(self._visit, value))
            value = items if type(value) is tuple else value
        elif isinstance(value, FunctionType | type):  # A function's repr holds its address.
            fact = value.__module__, value.__qualname__, getattr(value, "_fields", None)
        elif isinstance(value, type(np.sum)):  # So does NumPy's kind, which it has from 1.25.
            fact = value.__module__, value.__qualname__
        self._hash.update(repr(fact).encode() + b"\0")
        if not (isinstance(value, FunctionType) and value in KERNELS):
            return value
        if value not in self.kernels:
            self.kernels[value] = value
            copy = self.copy_of(value)
            self.kernels[value] = value if _is_built_in(value) else copy
        return self.kernels[value]
