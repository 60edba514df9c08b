"""Recordings by other programs whose frequency changes."""

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.recordings.opening import open_recording
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.recordings.iq_writers import (
    encode,
    gnuradio_header,
    noise,
    sigmf_pair,
    tone,
    verdicts,
    write,
)

CENTERS_HZ = (433e6, 868e6, 915e6)
BANDS = [Band(center_hz + 60e3, 40e3) for center_hz in CENTERS_HZ]


def visits(centers_hz, length):
    """Only 868 MHz is ever busy."""
    return [
        (hz, noise(length, seed) + (round(hz, -3) == 868e6) * tone(length, 60e3))
        for seed, hz in enumerate(centers_hz)
    ]


def scan(folder, stays):
    starts = np.cumsum([0, *(len(samples) for _, samples in stays)]).tolist()
    captures = [
        {"sample_start": n, "frequency": hz} for n, (hz, _) in zip(starts, stays, strict=False)
    ]
    data = encode("ci16_le", np.concatenate([samples for _, samples in stays]))
    return sigmf_pair(folder, data=data, captures=captures)


def test_no_dwell_spans_a_hop(tmp_path):
    assert (
        verdicts(scan(tmp_path, visits(CENTERS_HZ * 10, 1234)), bands=BANDS)
        == [[True, False, True]] * 20
    )


def test_rx_freq_tags_in_a_gnu_radio_file(tmp_path):
    stays = visits(CENTERS_HZ * 10, 700)
    parts = [gnuradio_header(8 * len(x), center_hz=hz) + encode("cf32_le", x) for hz, x in stays]
    path = write(tmp_path / "scan.dat", b"".join(parts))
    assert verdicts(path, bands=BANDS) == [[True, False, True]] * 10


def test_round_robin_out_of_step_with_the_scan_still_sees_every_band(tmp_path):
    path, settings = scan(tmp_path, visits(CENTERS_HZ * 30, 500)), Settings(policy="round-robin")
    bands = [BANDS[1], BANDS[2], BANDS[0]]
    summary = Sensor(open_recording([path], bands, settings, Hints()), settings).run()
    assert [(band.sensed, band.idle_fraction) for band in summary.bands] == [
        (10, 0),
        (10, 1),
        (10, 1),
    ]


def test_defaults_fit_short_visits(tmp_path):
    path = scan(tmp_path, visits(CENTERS_HZ * 20, 256))
    assert verdicts(path, bands=None) == [[True, False, True]] * 20
    with pytest.raises(InputError, match="Give a shorter --dwell"):
        verdicts(path, bands=BANDS, dwell_s=0.002)


def test_a_frequency_that_wobbles_is_one_tuning(tmp_path):
    path = scan(tmp_path, visits([868e6 + n % 7 for n in range(20)], 500))
    assert verdicts(path, bands=BANDS[1:2]) == [[False]] * 20


def test_a_short_stay_ends_the_replay_only_if_a_band_needs_it(tmp_path, caplog):
    path = scan(tmp_path, visits([433e6], 20_000) + visits([868e6], 5000))
    assert len(verdicts(path, bands=BANDS[:1])) == 40
    assert caplog.text == ""
    assert len(verdicts(path, bands=BANDS[:2])) == 10
    assert "ends after 10 slots" in caplog.text


def test_a_band_comes_from_the_longer_of_two_tunings_that_hold_it(tmp_path):
    path = scan(tmp_path, visits([433.05e6], 1000) + visits([433e6], 20_000))
    assert len(verdicts(path, bands=BANDS[:1])) == 40


def test_refusals(tmp_path):
    path = scan(tmp_path, visits(CENTERS_HZ, 1000))
    with pytest.raises(InputError, match="nearest centre is 868 MHz"):
        verdicts(path, bands=[Band(870e6, 40e3)])
    with pytest.raises(InputError, match="--center cannot apply"):
        verdicts(path, center_hz=433e6)
    with pytest.raises(InputError, match="replayed by itself"):
        verdicts(path, sigmf_pair(tmp_path, name="other"))
