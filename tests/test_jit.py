import logging
import math

import numpy as np
import pytest
from numba.core.errors import NumbaError

from recency.jit import compiled, kernel


@kernel
def ratio(a, b):
    return a / b


@kernel
def ramp(count):
    return np.arange(count)


def test_a_kernel_divides_by_zero_as_numpy_does():
    assert compiled(lambda a, b: ratio(a, b))(1.0, 0.0) == math.inf


def test_only_code_with_the_runtime_makes_arrays():
    def total(count):
        return ramp(count)[-1]

    assert compiled(total, runtime=True)(5) == 4
    with pytest.raises(NumbaError):
        compiled(total)(5)


def test_a_titled_function_says_once_that_it_is_compiled(caplog):
    def announced(divide):
        return compiled(lambda x: divide(x, x), title="the example")

    with caplog.at_level(logging.INFO, "recency"):
        function = announced(kernel(lambda a, b: a / b))
        assert function(2) == function(2.0) == 1
    assert caplog.messages == ["Compiling the example. Later runs start at once."]
