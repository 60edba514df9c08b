import numpy as np
import pytest

import recency
from recency.detection.dwell import Dwell, Tuning
from recency.radios.simulated import IDLE_SHARES, SimulatedRadio
from recency.sensing.receiver import Receiver
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.signals import CENTER_HZ, DWELL_S, RATE_HZ, Scene, band


class Tunings(Receiver):
    """A band in each tuning, and noise at that tuning's own level."""

    def __init__(self, levels_db):
        bands = [band(10e6 * k + 200e3) for k in range(len(levels_db))]
        views = [Tuning(CENTER_HZ + 10e6 * k, RATE_HZ, 0.8e6, (k,)) for k in range(len(bands))]
        super().__init__(bands, views)
        self.levels_db, self.taken = levels_db, 0

    def dwell(self, view, count):
        self.taken += 1
        samples = Scene(1, seed=self.taken).scale(self.levels_db[view]).samples()
        return Dwell(samples, view, self.tunings[view].center_hz, RATE_HZ, self.taken, hop_s=0.004)


def run(receiver, **settings):
    settings = Settings(dwell_s=DWELL_S, policy="round-robin", slots=200, **settings)
    return Sensor(ReceiverSource(receiver, settings), settings).run()


def test_floors_differ_between_tunings_and_no_doubtful_verdict_is_sure(caplog):
    summary = run(Tunings([20, 7, 0, 4]))
    assert [band.idle_fraction for band in summary.bands] == [0, 1, 1, 1]
    assert [band.unsure for band in summary.bands] == [True, True, False, False]
    assert summary.best_band == 2
    assert "recency calibrate" in caplog.text


@pytest.mark.parametrize(
    ("excess_db", "idle", "unsure"),
    [(4.4, 1, False), (5.6, 1, True), (9.4, 1, True), (10.6, 0, True)],
)
def test_a_tuning_is_doubted_from_5_db_over_the_quietest_and_busy_from_10(excess_db, idle, unsure):
    summary = run(Tunings([excess_db, 0]))
    assert (summary.bands[0].idle_fraction, summary.bands[0].unsure) == (idle, unsure)


def test_a_known_floor_leaves_no_doubt(caplog):
    summary = run(Tunings([20, 0]), noise_floor_db=-30)
    assert [(band.idle_fraction, band.unsure) for band in summary.bands] == [(1, False)] * 2
    assert not caplog.text


def test_hops_are_counted_and_timed():
    summary = run(Tunings([0, 0]))
    assert (summary.retunes, summary.hop_s) == (199, pytest.approx(0.004))


@pytest.mark.parametrize("bands", [None, [band(30e6 * k, 1e6) for k in range(4)]])
@pytest.mark.parametrize("seed", range(3))
def test_verdicts_on_the_simulated_radio_match_its_truth_from_the_first_slot(bands, seed):
    radio, settings = SimulatedRadio(bands, seed), Settings(policy="random", slots=800)
    sensor = Sensor(ReceiverSource(radio, settings), settings)
    assert all(slot.idle == (not radio.busy[slot.band]) for slot in sensor)


@pytest.mark.parametrize("seed", range(4))
def test_the_demo_finds_the_quietest_band(seed):
    assert recency.demo(slots=1000, seed=seed).run().best_band == np.argmax(IDLE_SHARES)
