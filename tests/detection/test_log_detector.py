"""Levels that are none, and the runs of a log."""

import numpy as np
import pytest

from tests.detection.logs import Log, columns


def clamped(busy_share):
    """A receiver that reports -100 dB for all noise, beside signals at -60 dB."""
    log = columns([0] * 4, sweeps=400)
    busy = log.rng.random(log.mean.shape) < busy_share
    return log, busy, np.where(busy, 1e-6, 1e-10)


@pytest.mark.parametrize(("busy_share", "unsure"), [(0.7, True), (0.87, True), (0.93, False)])
def test_a_common_placeholder_may_be_the_noise(busy_share, unsure):
    log, busy, levels = clamped(busy_share)
    assert (log.judge(1, levels).unsure[busy] == unsure).all()


def test_a_level_at_the_given_floor_is_no_placeholder():
    log, busy, levels = clamped(0.7)
    found = log.judge(1, levels, noise_floor_db=-100)
    assert (found.busy == busy).all()
    assert not found.unsure.any()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_zero_power_is_no_reading():
    log = columns([0] * 4)
    levels = log.levels()
    levels[::2, 0] = 0
    assert np.isnan(log.judge(1, levels).busy[::2, 0]).all()


@pytest.mark.parametrize(("step_s", "busy"), [(300, 1), (5900, 1), (6100, 0)])
def test_a_slow_log_does_not_open_with_a_gap(step_s, busy):
    log = Log().transmit(0, 16, 10, slice(1))
    log.times_s *= step_s / 10
    assert (log.judge().busy[0] == busy).all()
