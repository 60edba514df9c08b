"""What the sensor trusts, with the scheduler's timing taken out."""

import numpy as np

from recency.blocks.support.feed import FedSource, Retuning
from recency.detection.dwell import Tuning
from recency.sensing.receiver_source import SURVEY_DWELLS
from recency.sensing.settings import Settings
from tests.signals import CENTER_HZ, DWELL, DWELL_S, RATE_HZ, Scene, band

NOISE = Scene(100).samples()


def first_dwell(stream, waiting, **retuning):
    """The samples of the first slot, when `waiting` of the stream are in the input at any time."""
    view = Tuning(CENTER_HZ, RATE_HZ, 0.9 * RATE_HZ, (0,))
    retuning = {"tune": lambda _: None, "discard": 0, "most_backlog": 10**9} | retuning
    source = FedSource([band(2e5)], [view], Settings(dwell_s=DWELL_S), Retuning(**retuning))
    position = 0
    while not source.ready:
        assert position < len(stream)
        position += source.feed(stream[position : position + waiting], 0)
    source.advance(0)
    return source.dwell().samples


def start_of(dwell):
    (start,) = np.flatnonzero(dwell[0] == NOISE)
    assert np.array_equal(dwell, NOISE[start : start + DWELL])
    return start


def test_what_waited_at_the_tune_is_dropped_and_then_the_discard():
    assert start_of(first_dwell(NOISE, 700, discard=5000)) == 700 + 5000 + SURVEY_DWELLS * DWELL


def test_a_backlog_is_skipped():
    steady = start_of(first_dwell(NOISE, 6000, most_backlog=6000))
    assert start_of(first_dwell(NOISE, 6000, most_backlog=4000)) > steady + 10 * DWELL


def test_a_transfer_that_is_delivered_again_is_dropped():
    transfers = NOISE.reshape(-1, DWELL).copy()
    transfers[SURVEY_DWELLS + 1] = transfers[0]
    stream = transfers.ravel()
    assert start_of(first_dwell(stream, DWELL)) == 0
    assert start_of(first_dwell(stream, DWELL, transfer=DWELL)) == (SURVEY_DWELLS + 2) * DWELL


def test_a_radio_that_gives_only_zeros_is_not_waited_for():
    assert not first_dwell(np.zeros_like(NOISE), DWELL, transfer=DWELL).any()
