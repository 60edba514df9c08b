"""Kernels as object code on disk, which later runs load without importing Numba.

Importing Numba and opening its cache takes as long as the whole replay of a short recording. So
Numba compiles a C entry point once, and llvmlite alone loads it from then on.
"""

import contextlib
import ctypes
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from recency import jit
from recency.errors import RunError
from recency.notices import Notices
from recency.outputs import write_atomically

_F = TypeVar("_F", bound=Callable[..., None])
_T = TypeVar("_T", bound=tuple[Any, ...])

_ENTRY = "entry"
_RUNTIME = ("numba_", "NRT_")
_FASTMATH = ("reassoc", "contract", "nsz", "arcp")
"""What lets sums use vector instructions. NaN and infinity keep their meaning."""

_lock = threading.Lock()
_notices = Notices()


def native(function: _F) -> _F:
    """Run a function as machine code, with the GIL released.

    It takes C-contiguous arrays, ints, floats and named tuples of those. It may call `jit.kernel`s,
    but can neither make arrays nor return anything. Each mix of types is compiled at its first use.
    """
    entries: dict[tuple[object, ...], Any] = {}

    @wraps(function)
    def call(*args: Any) -> None:
        types: list[object] = []
        values: list[float] = []
        _flatten(args, types, values)
        entry = entries.get(key := tuple(types))
        if entry is None:
            with _lock:
                entry = entries[key] = entries.get(key) or _load(function, args, key, values)
        entry(*values)

    return cast(_F, call)


def fixed(values: _T) -> _T:
    """A named tuple, ready to be passed to `native` functions many times at no further cost."""
    return cast(_T, _Fixed(values))


class _Fixed:
    def __init__(self, value: Any) -> None:
        self.value = value
        types: list[object] = []
        self.values: list[float] = []
        _flatten(value, types, self.values)
        self.types = repr(types)


def call_c(address: int, first: int, second: int, third: int) -> None:
    """Call the C function `void f(void *, void *, void *)`. Kernels may use it too."""
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(address)(first, second, third)


def _flatten(args: Sequence[Any], types: list[object], values: list[float]) -> None:
    """An array is passed as its address and its shape."""
    for arg in args:
        if isinstance(arg, np.ndarray):
            if not arg.flags.c_contiguous:
                raise ValueError("A native function takes contiguous arrays only.")
            types.append((arg.dtype, arg.ndim))
            values += (arg.ctypes.data, *arg.shape)
        elif isinstance(arg, _Fixed):
            types.append(arg.types)
            values += arg.values
        elif isinstance(arg, tuple):
            _flatten(arg, types, values)
        else:
            types.append(type(arg))
            values.append(arg)


def _load(function: Any, args: Sequence[Any], types: object, values: Sequence[float]) -> Any:
    llvm, machine, host = _host()
    name = f"{function.__name__}-{jit.fingerprint(function, repr(types), host)}.o"
    paths = [folder / name for folder in _cache_folders()]
    code = next((path.read_bytes() for path in paths if os.access(path, os.R_OK)), None)
    if code is None:
        _notices.note("compiling", "Compiling the detector. Later runs start at once.")
        code = _compile(function, args, machine())
        _keep(code, paths)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    c_types = [ctypes.c_double if isinstance(v, float) else ctypes.c_int64 for v in values]
    entry: Any = ctypes.CFUNCTYPE(None, *c_types)(engine.get_function_address(_ENTRY))
    entry.engine = engine  # The machine code lives as long as its engine.
    return entry


@cache
def _host() -> tuple[Any, Callable[[], Any], str]:
    """llvmlite, a maker of target machines for this processor, and all that the code depends on."""
    import llvmlite
    import llvmlite.binding as llvm

    with contextlib.suppress(RuntimeError):  # Only releases before 0.45 need and allow it.
        llvm.initialize()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
    features = ""
    with contextlib.suppress(RuntimeError):  # Not every system tells.
        features = llvm.get_host_cpu_features().flatten()

    def machine() -> Any:
        target = llvm.Target.from_triple(triple)
        return target.create_target_machine(cpu, features, opt=3, jit=True)

    own_source = Path(__file__).read_bytes()
    return llvm, machine, repr([triple, cpu, features, llvmlite.__version__, own_source])


def _cache_folders() -> list[Path]:
    """Beside the package, like Python's own cache; else the user's, for a read-only install."""
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [Path(__file__).with_name("__pycache__"), Path(users, "recency")]


def _keep(code: bytes, paths: Sequence[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError, RunError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, code)
            return


def _compile(function: Any, args: Sequence[Any], machine: Any) -> bytes:
    """Wrap the function in a C entry point that rebuilds its arguments."""
    import numba

    _teach_numba()
    inner = jit.compiled(function, on_disk=False, fastmath=set(_FASTMATH))
    scope: dict[str, Any] = {"function": inner, "carray": numba.carray}
    c_types: list[Any] = []

    def parameter(c_type: Any) -> str:
        c_types.append(c_type)
        return f"p{len(c_types) - 1}"

    def rebuilt(values: Sequence[Any]) -> Iterator[str]:
        for value in values:
            if isinstance(value, np.ndarray):
                pointer = parameter(numba.types.CPointer(numba.from_dtype(value.dtype)))
                shape = "".join(f"{parameter(numba.int64)}, " for _ in value.shape)
                yield f"carray({pointer}, ({shape}))"
            elif isinstance(value, _Fixed):
                yield from rebuilt([value.value])
            elif isinstance(value, tuple):
                scope[type(value).__name__] = type(value)
                yield f"{type(value).__name__}({', '.join(rebuilt(value))})"
            else:
                yield parameter(numba.float64 if isinstance(value, float) else numba.int64)

    call = f"function({', '.join(rebuilt(args))})"
    exec(f"def entry({', '.join(f'p{n}' for n in range(len(c_types)))}): {call}", scope)
    compiled = numba.cfunc(numba.void(*c_types))(scope["entry"])
    return _object_code(compiled.inspect_llvm(), compiled.native_name, machine)


def _object_code(assembly: str, entry_name: str, machine: Any) -> bytes:
    llvm = _host()[0]
    module = llvm.parse_assembly(assembly)
    module.get_function(entry_name).name = _ENTRY
    # Numba's runtime will not be there. Only an exception or a freed array would call it.
    lacking = [f.name for f in module.functions if f.is_declaration and f.name.startswith(_RUNTIME)]
    traps = (f"define void @{name}() {{ call void @llvm.trap() unreachable }}" for name in lacking)
    module.link_in(llvm.parse_assembly("\n".join(["declare void @llvm.trap()", *traps])))
    code: bytes = machine.emit_object(module)
    return code


@cache
def _teach_numba() -> None:
    """Give `call_c` its compiled form."""
    from llvmlite import ir
    from numba import extending, types

    def lower(context: Any, builder: Any, signature: Any, args: Sequence[Any]) -> None:
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer] * 3).as_pointer()
        pointers = [builder.inttoptr(arg, pointer) for arg in args[1:]]
        builder.call(builder.inttoptr(args[0], kind), pointers)

    typed = types.void(*[types.int64] * 4), lower
    call = extending.intrinsic(lambda context, address, first, second, third: typed)
    extending.overload(call_c, strict=False)(lambda *args: lambda a, b, c, d: call(a, b, c, d))
