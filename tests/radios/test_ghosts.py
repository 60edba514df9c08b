"""Images, aliases and spurs, on a HackRF whose samples come straight from the stand-ins' model."""

import ctypes

import numpy as np
import pytest

from recency.bands.lists import parse_bands
from recency.detection.dwell import Dwell
from recency.radios.opening import plan_for, tuner_for
from recency.radios.profiles import load_profile
from recency.sensing.receiver import Receiver
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.radios.commands import finished
from tests.standins.building import library
from tests.standins.harness import Air, Transmitter

GRID = "902M:928M:200k"
NOISE_DB = -32
IN_A_BAND_DB = NOISE_DB - 20


def doubles(*values):
    return (ctypes.c_double * len(values))(*values)


class Tuning(ctypes.Structure):
    _fields_ = (("lo_hz", ctypes.c_double), ("shift_hz", ctypes.c_double), ("muted", ctypes.c_bool))


class Scene(ctypes.Structure):
    """As in spectrum.h."""

    _fields_ = (
        ("transmitters", ctypes.c_double * 6 * 32),
        ("count", ctypes.c_int),
        ("levels", ctypes.c_double * 6),
    )


class ModelledHackRF(Receiver):
    """`is_on(time_s)` says which transmitters are."""

    made, step_s = 0, 0.008

    def __init__(self, bands, on_air, is_on=lambda time_s: [1] * 32, filter_hz=12e6):
        bands, profile = parse_bands(bands), load_profile("hackrf")
        super().__init__(bands, plan_for(bands, tuner_for(profile, 20e6, Settings()), Settings()))
        self._model, self._is_on, self.taken = ctypes.CDLL(library()), is_on, 0
        self._scene = Scene(count=len(on_air), levels=doubles(NOISE_DB, 0, 0.05, 30, -21, 0))
        for number, (center_hz, snr_db) in enumerate(on_air):
            self._scene.transmitters[number] = doubles(
                center_hz, 150e3, IN_A_BAND_DB + snr_db, 0, 0, 0
            )
        ModelledHackRF.made += 1  # The model forgets a scene's signals only for a new chain.
        self._chain = doubles(0.55 * filter_hz, 5, 20e6, 20e6, 1e-9 * self.made)
        self._model.spectrum_prepare(self._chain)

    def dwell(self, view, count):
        self.taken += 1
        center_hz, time_s = self.tunings[view].center_hz, self.taken * self.step_s
        active = sum(bool(on) << number for number, on in enumerate(self._is_on(time_s)))
        samples, position = np.empty(count, np.complex64), ctypes.c_uint64(self.taken * count)
        where = (ctypes.byref(self._scene), self._chain, Tuning(center_hz), active, position)
        self._model.spectrum_fill(*where, count, 2, ctypes.c_void_p(samples.ctypes.data))
        return Dwell(samples, view, center_hz, 20e6, time_s)


def survey(radio, slots=24, policy="survey"):
    """The summary, and the bands that were ever busy without doubt."""
    settings, sure = Settings(policy=policy, slots=slots), set()
    sensor = Sensor(source := ReceiverSource(radio, settings), settings)
    for _ in sensor:
        readings = source.readings()
        sure |= set(readings.bands[(readings.busy == 1) & ~readings.unsure].tolist())
    return sensor.summary(), sure


@pytest.mark.parametrize("band", [0, 29, 38, 41, 59, 72, 89, 103, 120, 129])
def test_a_strong_signal_makes_only_its_own_band_busy(band):
    summary, sure = survey(ModelledHackRF(GRID, [(902.1e6 + 200e3 * band, 35)]))
    assert sure == {band}
    assert [each.occupancy for each in summary.bands] == [n == band for n in range(130)]


def test_an_alias_is_settled_and_a_weak_real_signal_is_kept():
    summary, sure = survey(ModelledHackRF(GRID, [(892.1e6, 48), (925.3e6, 12)]))
    assert sure == {116}
    assert [each.occupancy for each in summary.bands] == [n == 116 for n in range(130)]


def test_without_the_second_tuning_that_alias_is_confidently_busy(monkeypatch):
    monkeypatch.setattr("recency.radios.opening.with_spares", lambda plan, *_: plan)
    assert survey(ModelledHackRF(GRID, [(892.1e6, 48), (925.3e6, 12)]))[1] > {116}


@pytest.mark.parametrize("policy", ["survey", "round-robin", "recency"])
def test_an_alias_that_begins_during_the_run_is_never_sure(policy):
    radio = ModelledHackRF(GRID, [(892.1e6, 48)], lambda time_s: [time_s > 0.6])
    assert survey(radio, 200, policy)[1] == set()


def test_real_bursts_keep_their_occupancy_beside_a_ghost_in_the_same_band():
    rng = np.random.default_rng(2)
    on_air = [(892.1e6, 48), (912.1e6, 14), (920.1e6, 14)]
    radio = ModelledHackRF(GRID, on_air, lambda _: [True, *(rng.random(2) < 0.3)])
    summary, sure = survey(radio, 600)
    assert sure == {50, 90}
    for band in sure:
        assert summary.bands[band].occupancy == pytest.approx(0.3, abs=0.1)
        assert not summary.bands[band].unsure


def test_a_signal_under_a_mirror_image_is_found():
    plan = ModelledHackRF(GRID, []).tunings[0]
    mirror = round((2 * plan.center_hz - 903.1e6 - 902.1e6) / 200e3)
    summary, sure = survey(ModelledHackRF(GRID, [(903.1e6, 40), (902.1e6 + 200e3 * mirror, 9)]), 60)
    assert sure == {5, mirror}
    assert summary.bands[mirror].occupancy > 0.9


def test_a_steady_signal_costs_a_run_on_one_tuning_few_hops():
    radio = ModelledHackRF("eu868", [(867.5e6, 15)])
    radio.step_s = 0.1
    summary, sure = survey(radio, 250)  # Long enough for two rechecks.
    assert len(sure) == 1
    assert 2 <= summary.retunes <= 8


def test_lone_bursts_on_either_side_do_not_keep_a_run_on_one_tuning_hopping(monkeypatch):
    monkeypatch.setattr("recency.sensing.second_tuning._TRIAL_LOOKS", 64)
    on_air = [(867.1e6, 15), (867.9e6, 15)]
    radio = ModelledHackRF("eu868", on_air, lambda s: [0.4 < s < 0.43, 0.6 < s < 0.63])
    assert 1 <= survey(radio, 300)[0].retunes <= 4


def test_a_steady_alias_gets_no_reading_in_when_its_trial_starts_again(monkeypatch):
    monkeypatch.setattr("recency.sensing.second_tuning._TRIAL_LOOKS", 16)
    summary, sure = survey(ModelledHackRF(GRID, [(892.1e6, 48)]), 300)
    assert (sure, summary.bands[50].occupancy) == (set(), 0)
    assert summary.bands[50].readings > 40


def test_a_spare_tuning_that_is_first_needed_during_the_run_gives_a_reading_at_once():
    radio = ModelledHackRF("400M/1M,430M/1M", [(400e6, 18)], lambda time_s: [time_s > 0.5])
    radio.gives_batches, settings = True, Settings(policy="round-robin", slots=80)
    slots = list(Sensor(ReceiverSource(radio, settings), settings))
    assert None not in [slot.idle for slot in slots]
    assert [(slot.idle, slot.unsure) for slot in slots[-2:]] == [(False, False), (True, False)]


@pytest.mark.usefixtures("real_drivers")
@pytest.mark.parametrize(("radio", "up_db"), [("hackrf", -17), ("rtlsdr", -8)])
def test_through_the_real_driver_too(tmp_path, radio, up_db):
    on_air = [Transmitter(910.3e6, 150e3, up_db)]
    air = Air(tmp_path, on_air, image_db=30, tune_s=0.001)
    run = finished(air, "survey", "--radio", radio, "--bands", GRID, "--slots", 90)
    occupancies = [band["occupancy"] for band in run.summary["bands"]]
    assert occupancies.pop(41) == 1
    assert max(occupancies) < 0.1  # A false alarm or two.
