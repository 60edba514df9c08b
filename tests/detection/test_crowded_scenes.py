"""Random scenes with known truth: crowded, bursty, tilted and drifting, on the default settings."""

import numpy as np
import pytest

from recency.detection.dwell import Dwell, Tuning
from recency.detection.iq_detector import IqDetector
from recency.sensing.settings import Settings
from tests.signals import CENTER_HZ, DWELL, DWELL_S, OFFSET_HZ, RATE_HZ, Scene, band, idle_of

SLOTS = 700
BANDS = [band(offset_hz) for offset_hz in np.arange(-350e3, 351e3, 100e3)]


def on_and_off(rng, busy_share, burst_slots):
    redraws = np.cumsum(rng.random(SLOTS) < 1 / burst_slots)
    return (rng.random(SLOTS + 1) < busy_share)[redraws]


def random_scene(seed):
    rng, scene = np.random.default_rng(seed), Scene(SLOTS, seed)
    shares = rng.choice([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1], len(BANDS))
    busy = np.array([on_and_off(rng, share, rng.choice([1, 10, 100])) for share in shares]).T
    for each, when in zip(BANDS, busy.T, strict=True):
        where = band(each.center_hz - CENTER_HZ, rng.uniform(50e3, 85e3))
        scene.transmit(where, rng.uniform(9, 22), when)
    if rng.random() < 0.3:
        when = on_and_off(rng, 0.3, 30) & (np.arange(SLOTS) >= 20)
        scene.transmit(band(0, RATE_HZ), rng.uniform(8, 20), when)
        busy |= when[:, None]
    scene.scale(rng.uniform(-5, 5) * OFFSET_HZ / RATE_HZ)
    scene.scale(rng.uniform(-2, 2) * np.sin(np.arange(SLOTS) / 200)[:, None])
    return scene.samples(), busy


def idle_as_if_live(samples):
    view = Tuning(CENTER_HZ, RATE_HZ, 0.9 * RATE_HZ, tuple(range(len(BANDS))))
    detector = IqDetector(BANDS, [view], Settings(dwell_s=DWELL_S))
    measured = (
        detector.take(Dwell(dwell, 0, CENTER_HZ, RATE_HZ, 0.0))
        for dwell in samples.reshape(-1, DWELL)
    )
    return np.array([[each.reading(k).idle for k in view.bands] for each in measured])


def error_rates(seed):
    samples, busy = random_scene(seed)
    return [(idle == busy).mean() for idle in (idle_of(samples, BANDS), idle_as_if_live(samples))]


@pytest.mark.parametrize("seed", [*range(10), 12, 14, 35, 48])
def test_verdicts_match_the_truth_in_replay_and_live(seed):
    assert max(error_rates(seed)) < 0.002
