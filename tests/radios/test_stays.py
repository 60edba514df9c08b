"""Which samples belong to a stay, on a radio in made-up time whose every sample is dated."""

from types import SimpleNamespace

import numpy as np

from recency.radios import stays as module
from recency.radios.drivers.transfer import Transfer
from recency.radios.stays import Stays

RATE_HZ, LENGTH, TUNE_S = 1e5, 650, 0.001


class Dropping:
    """The worst case: it drops every sample during a tune, and a transfer comes at once."""

    rate_hz, fresh_s = RATE_HZ, np.inf

    def __init__(self):
        self.now_s, self.taken_s, self.read = 0.0, np.arange(20 * LENGTH) / RATE_HZ, 0

    def tune(self, center_hz):
        self.taken_s[self.taken_s >= self.now_s] += TUNE_S
        self.now_s = self.fresh_s = self.now_s + TUNE_S
        return True

    def due_s(self):
        return self.taken_s[self.read + LENGTH - 1] + 1 / RATE_HZ

    def transfer(self):
        self.now_s = max(self.now_s, self.due_s())
        taken_s, self.read = self.taken_s[self.read :][:LENGTH], self.read + LENGTH
        latest_s = self.now_s - LENGTH / RATE_HZ
        return Transfer(taken_s, taken_s[0], latest_s, self.now_s, True, False)


def one_stay(monkeypatch, begun_s, late_s):
    """Tune, stay 4 ms, tune again and read late. Return its samples' times, and its two ends."""
    radio = Dropping()
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: radio.now_s))
    stays = Stays(radio)
    stays.note(radio.transfer())
    radio.now_s += begun_s
    stays.tune_afresh(1.0, jitter=False)
    from_s, until_s, kept = radio.now_s, radio.now_s + 0.004, []
    while radio.due_s() < until_s:
        stays.note(transfer := radio.transfer())
        kept += transfer.parts[slice(*np.maximum(stays.part_of(transfer), 0))].tolist()
    radio.now_s = until_s
    stays._tune(2.0, jitter=False)
    radio.now_s += late_s
    stays.note(transfer := radio.transfer())
    kept += transfer.parts[slice(*np.maximum(stays.part_of(transfer), 0))].tolist()
    return np.array(kept), from_s, until_s


def test_however_late_it_is_read_a_stay_gives_its_own_samples_and_nearly_all(monkeypatch):
    for begun_s in np.linspace(0, 0.0064, 33):
        for late_s in 0, 0.002, 0.02:
            taken_s, from_s, until_s = one_stay(monkeypatch, begun_s, late_s)
            assert from_s - 1e-9 <= taken_s.min() < from_s + TUNE_S + 2 / RATE_HZ
            assert until_s - 3 / RATE_HZ < taken_s.max() < until_s
