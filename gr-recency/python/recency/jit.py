"""Compiles plain functions with Numba, which is imported only when `compiled` is first called."""

import contextlib
import hashlib
import sys
import threading
import types
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from recency.notices import Notices

_F = TypeVar("_F", bound=Callable[..., Any])

KERNELS: set[Callable[..., Any]] = set()
"""Every function that is marked `@kernel`."""

_lock = threading.Lock()
_registered: set[Callable[..., Any]] = set()
_compiled: dict[tuple[object, ...], Any] = {}
_titles: dict[object, str | None] = {}


def kernel(function: _F) -> _F:
    """Let compiled code call this function, under the caller's options. It stays plain Python."""
    KERNELS.add(function)
    return function


def compiled(
    function: _F, *records: type, title: str | None = None, runtime: bool = False, **options: Any
) -> _F:
    """The machine code of a function, or of a closure over kernels.

    It is made at the first call and kept on disk for later runs. It releases the GIL, divides by
    zero as NumPy does, and checks no index.

    Args:
        records: The dataclasses whose packed records it takes.
        title: What to call it in a note to the user, where compiling takes seconds.
        runtime: Let it make arrays. Numba then counts references to every array, which doubled
            the time of a policy's slot.
        options: For `numba.njit`, such as `fastmath`.
    """
    parts = (*(cell.cell_contents for cell in function.__closure__ or ()), *records)
    options = {"nogil": True, "error_model": "numpy", "_nrt": runtime, **options}
    flags = repr({name: sorted(v) if isinstance(v, set) else v for name, v in options.items()})
    key = (function.__code__, function.__module__, flags, *parts)
    with _lock:
        if key not in _compiled:
            _compiled[key] = _compile(function, _digest(function, parts, flags), options)
            _titles[_compiled[key]] = title
        return cast(_F, _compiled[key])


@cache
def _numba() -> Any:
    import numba.core.event
    import numba.extending

    notices = Notices()

    class Announcer(numba.core.event.Listener):  # type: ignore[misc]
        def on_start(self, event: Any) -> None:
            if title := _titles.get(event.data["dispatcher"]):
                notices.note(title, f"Compiling {title}. Later runs start at once.")

        def on_end(self, event: Any) -> None:
            """Nothing to add."""

    numba.core.event.register("numba:compile", Announcer())  # Not sent for code that is on disk.
    return numba


def _compile(function: Any, digest: str | None, options: dict[str, Any]) -> Any:
    for new in KERNELS - _registered:
        # Inlined, so that code from different cache files shares no symbols.
        _numba().extending.register_jitable(forceinline=True)(new)
        _registered.add(new)
    copy = types.FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    # Numba names a cache file after the function, and sees no change in the functions it calls.
    copy.__qualname__ = f"{function.__name__}_{digest or id(copy)}"
    dispatcher = _numba().njit(**options)(copy)
    if digest is not None:
        with contextlib.suppress(RuntimeError):  # Raised when no folder can be written to.
            dispatcher.enable_caching()
    return dispatcher


def _digest(function: Any, parts: Sequence[Any], flags: str) -> str | None:
    """A hash of the names and of all source in reach; None where some of it is in no file."""
    if any("<" in getattr(part, "__qualname__", "<") for part in parts):
        return None
    named = (compiled, function, *parts)
    digest = hashlib.sha256(
        repr([flags, *((p.__module__, p.__qualname__) for p in named)]).encode()
    )
    for name in sorted(_modules_reached(named)):
        path = Path(getattr(sys.modules.get(name), "__file__", None) or "")
        if not path.is_file():
            return None
        # Numba freezes constants into the code, and they may have come from another file.
        values = [v for v in vars(sys.modules[name]).values() if isinstance(v, int | float)]
        digest.update(path.read_bytes() + repr(values).encode())
    return digest.hexdigest()[:16]


def _modules_reached(parts: Sequence[Any]) -> set[str]:
    modules, waiting = set(), [part.__module__ for part in parts]
    while waiting:
        name = waiting.pop()
        if name not in modules:
            modules.add(name)
            values = getattr(sys.modules.get(name), "__dict__", {}).values()
            functions = {value for value in values if isinstance(value, types.FunctionType)}
            imported = {value.__name__ for value in values if isinstance(value, types.ModuleType)}
            waiting += [f.__module__ for f in KERNELS if f in functions or f.__module__ in imported]
    return modules
