"""FFTW's single-precision transforms, in a form that a kernel can call.

At 1,024 points FFTW is three times as fast as SciPy's FFT. pyFFTW is there for the copy of the
library in its wheels. It is not imported, since that would import SciPy's FFT and Dask too.
"""

import ctypes
import threading
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recency.errors import RunError

_FORWARD = -1
_ESTIMATE = 1 << 6
"""Measuring a plan takes 60 ms, gains under a tenth, and makes results differ between runs."""
_ALIGNMENT_BYTES = 64
"""That of the widest vectors. A plan only runs on arrays aligned like those it was made for."""

_planning = threading.Lock()


class Transform(NamedTuple):
    """The addresses for `call_c(execute, plan, input, output)`. Any thread may run it."""

    execute: int
    plan: int


def transform(size: int) -> Transform:
    """A forward FFT between two different `aligned` arrays."""
    with _planning:  # FFTW's planner is not thread-safe.
        return _transform(size)


def aligned(rows: int, count: int) -> NDArray[np.float32]:
    """Zeros. If `count` is a multiple of 16, each row is aligned for FFTW."""
    spare = np.zeros(rows * count + _ALIGNMENT_BYTES // 4, np.float32)
    start = -spare.ctypes.data % _ALIGNMENT_BYTES // 4
    return spare[start : start + rows * count].reshape(rows, count)


@cache
def _transform(size: int) -> Transform:
    library, arrays = _library(), aligned(2, 2 * size)
    library.fftwf_plan_dft_1d.restype = ctypes.c_void_p
    addresses = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
    plan = library.fftwf_plan_dft_1d(size, *addresses, _FORWARD, _ESTIMATE)
    return Transform(ctypes.cast(library.fftwf_execute_dft, ctypes.c_void_p).value or 0, plan)


@cache
def _library() -> ctypes.CDLL:
    """pyFFTW's extension module, through which the library that it links to is reached."""
    package = find_spec("pyfftw")
    module = package and PathFinder.find_spec("pyfftw", package.submodule_search_locations)
    if not module or not module.origin:
        raise RunError("pyFFTW is not installed, and IQ needs it. Run `pip install pyfftw`.")
    return ctypes.CDLL(module.origin)
