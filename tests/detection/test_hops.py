"""What a sweeping receiver adds to the noise."""

import numpy as np
import pytest

from tests.detection.logs import Log


def shaped(log, droop_db):
    place = log.mhz % 2 - 1
    return log.scale(-droop_db * place**4)


@pytest.mark.parametrize("droop_db", [4, 15])
@pytest.mark.parametrize("hops", [3, 8])
def test_the_shape_of_each_hop_is_no_signal(droop_db, hops):
    log = shaped(Log(2 * hops, bins=64 * hops, hops=hops), droop_db)
    assert log.judge(1 / 4).words == "." * 8 * hops


def test_a_weak_signal_at_the_edge_of_a_hop_is_found():
    assert shaped(Log().transmit(6, 6.25, 3), 12).judge(1 / 4).words == "." * 24 + "B" + "." * 39


def test_the_shape_is_no_signal_where_only_two_hops_are_quiet():
    log = Log(8, bins=256, hops=4).transmit(0.1, 3.9, 12)
    assert shaped(log, 15).judge(1).words == "BBBB...."


def test_a_raster_of_signals_in_every_hop_is_not_its_shape():
    log = Log()
    for hop in range(8):
        log.transmit(2 * hop + 0.5, 2 * hop + 1, 6)
    assert log.judge(1 / 2).words == ".B.." * 8


@pytest.mark.parametrize("lack_db", [5, 8, 18])
@pytest.mark.parametrize(("hops", "low"), [(4, [1]), (4, [0]), (3, [2]), (6, [2, 3])])
def test_hops_that_a_strong_signal_turns_down_set_no_other_floor(lack_db, hops, low):
    log = Log(2 * hops, bins=64 * hops, hops=hops)
    start = 2 * low[0]
    log.transmit(start + 1.1, start + 1.4, 40).transmit(start + 0.5, start + 1, 4)
    words = log.shift(start, 2 * low[-1] + 2, -lack_db).judge(1 / 2).words
    assert words == ("." * 2 * start + ".BB").ljust(4 * hops, ".")


@pytest.mark.parametrize(("snr_db", "lack_db", "word"), [(23, 8, "."), (17, 8, "?"), (17, 12, "b")])
def test_a_low_hop_without_a_strong_signal_may_be_a_free_channel(snr_db, lack_db, word):
    log = Log(8, bins=256, hops=4).transmit(3.1, 3.4, snr_db).shift(2, 4, -lack_db)
    assert log.judge().words[2:] == word * 2


def test_a_gap_between_signals_that_misses_the_hops_borders_is_no_low_hop():
    log = Log(8, bins=256, hops=4).transmit(0, 1.7, 8).transmit(4.3, 8, 8).transmit(3.1, 3.4, 40)
    assert log.judge().words == "BBBB"


@pytest.mark.parametrize("share", [0.15, 0.5, 0.8])
def test_a_hop_that_is_turned_down_only_at_times_is_idle_in_between(share):
    on = np.random.default_rng(2).random(300) < share
    log = Log(8, 300, 256, 4).transmit(3.1, 3.4, 40, on).shift(2, 4, -8, on)
    found = log.judge(1 / 2)
    assert (found.busy[:, 6] == on).all()
    assert np.delete(found.busy, 6, axis=1).mean() < 0.01


def test_three_low_hops_on_end_are_a_gap_between_signals():
    assert Log().transmit(7.1, 7.4, 40).shift(4, 10, -8).judge().words == "BB.B.BBB"
