"""A user's policy gives the same numbers compiled as it does in plain Python."""

import importlib
import sys
from dataclasses import field, make_dataclass

import numpy as np
import pytest

from recency.policies import Band
from recency.policies.memory import pack
from recency.simulation.study import simulate

KNOBS = """
import numpy as np
from recency.policies import kernel

HOPE = 4
SCALES = np.ones(2)

@kernel
def scaled(value):
    return SCALES[0] * value
"""
POLICY = """
import math
from dataclasses import dataclass, field

import own_knobs
from recency.policies import Band, Policy, Rule, count_reward, end_slot, highest, kernel

@dataclass(slots=True)
class Smoothed(Band):
    means: list[float] = field(default_factory=lambda: [0] * 2)

@kernel
def index(state, band):
    if band.count == 0:
        return math.inf
    return band.means[0] + own_knobs.scaled(own_knobs.HOPE) / band.count

@kernel
def choose(state, bands, rng):
    return highest(index, state, bands)

@kernel
def learn(state, bands, k, reward, idle):
    count_reward(bands[k], reward)
    bands[k].means[0] = bands[k].mean
    end_slot(state, bands, k)

class Compiled(Policy):
    rule = Rule(choose, learn, band=Smoothed)

class Plain(Policy):
    rule = Rule(lambda *args: choose(*args), learn, band=Smoothed)
"""


def test_compiled_code_follows_its_constants_and_is_not_kept(tmp_path, monkeypatch):
    (tmp_path / "own_knobs.py").write_text(KNOBS)
    (tmp_path / "own_policy.py").write_text(POLICY)
    monkeypatch.syspath_prepend(tmp_path)
    knobs = importlib.import_module("own_knobs")

    def regret():
        names = ["own_policy:Compiled", "own_policy:Plain"]
        compiled, plain = simulate("bernoulli-5", names, runs=2, slots=1000).results
        assert compiled.weak_regret.final == plain.weak_regret.final
        return compiled.weak_regret.final

    assert regret() < 50
    knobs.HOPE = 4000
    assert regret() > 200
    knobs.SCALES[0] = 1e-3
    assert regret() < 50
    dispatchers = sys.modules["recency.jit"]._compiled
    assert not any(dispatchers[key].stats.cache_path for key in dispatchers if type(key) is str)


def packed(annotation, default):
    fields = [("x", annotation, field(default_factory=lambda: default))]
    return pack([make_dataclass("Mine", fields, bases=(Band,))()])["x"]


@pytest.mark.parametrize(
    ("annotation", "default", "number"),
    [
        (float, 0, float),
        (int, 0.5, float),
        (list[float], [0, 0], float),
        ("list[float]", [0, 0], float),
        ("Unimported[float]", [0, 0], float),
        (list[list[float]], [[0], [0]], float),
        (np.typing.NDArray[np.float64], np.zeros(2, int), float),
        (list[int], [False], int),
        (list[bool], [False], bool),
        (list, [0.0], float),
    ],
)
def test_a_field_holds_the_numbers_of_its_annotation(annotation, default, number, caplog):
    assert packed(annotation, default).dtype == number
    assert not caplog.messages


def test_a_field_that_does_not_say_is_warned_of(caplog):
    assert packed(list, [0, 0]).dtype == int
    assert "Mine.x starts as whole numbers" in caplog.text
