import logging
import math
import subprocess
import sys

import numpy as np
import pytest
from numba.core.errors import NumbaError

from recency import jit
from recency.jit import compiled, kernel
from recency.policies import recency, rule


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
    with caplog.at_level(logging.INFO, "recency"):
        function = compiled(lambda x: ratio(x, x), title="the example")
        assert function(2) == function(2.0) == 1
    assert caplog.messages == ["Compiling the example."]


def test_built_in_code_is_read_from_disk_by_the_next_process():
    code = (
        "from recency import jit; from recency.simulation.study import simulate;"
        "simulate('bernoulli-5', runs=1, slots=2);"
        "print(sum(len(each.stats.cache_misses) for each in jit._compiled.values()))"
    )
    misses = [subprocess.check_output([sys.executable, "-c", code]) for _ in range(2)]
    assert int(misses[1]) == 0


def test_built_in_code_gets_another_name_when_a_constant_of_a_kernel_changes(monkeypatch):
    before = jit.fingerprint(recency.choose)
    assert jit.fingerprint(recency.choose) == before
    monkeypatch.setattr(rule, "NO_BAND", -2)
    assert jit.fingerprint(recency.choose) != before


def test_a_kernel_that_calls_numpy_has_the_same_name_in_every_process():
    program = (
        "import numpy as np; from recency import jit; "
        "print(jit.fingerprint(lambda x: np.sum(np.sqrt(x)) + np.dot(x, x) + np.empty(1)))"
    )
    names = {subprocess.check_output([sys.executable, "-c", program]) for _ in range(2)}
    assert len(names) == 1
