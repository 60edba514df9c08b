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
from recency.jit import kernel

_FORWARD = -1
_ESTIMATE = 1 << 6
"""Measuring a plan takes 60 ms, gains under a tenth, and makes results differ between runs."""
ALIGNMENT_BYTES = 64
"""That of the widest vectors. A plan only runs on arrays aligned like those it was made for."""

_planning = threading.Lock()


class Transform(NamedTuple):
    """The addresses for `call_c(execute, plan, input, output)`. Any thread may run it."""

    execute: int
    plan: int


def transform(size: int) -> Transform:
    """A forward FFT between two different arrays, each from its `first_aligned` place."""
    with _planning:  # FFTW's planner is not thread-safe.
        return _transform(size)


@kernel
def first_aligned(floats: NDArray[np.float32]) -> int:
    """The first place in the array that is aligned for FFTW."""
    return int(-np.int64(floats.ctypes.data) % ALIGNMENT_BYTES // floats.itemsize)


@cache
def _transform(size: int) -> Transform:
    library, arrays = _library(), np.empty((2, 2 * size + ALIGNMENT_BYTES), np.float32)
    library.fftwf_plan_dft_1d.restype = ctypes.c_void_p
    addresses = (ctypes.c_void_p(each[first_aligned(each) :].ctypes.data) for each in arrays)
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
