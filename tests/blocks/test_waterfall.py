import numpy as np
import pytest

import recency
from recency.blocks.source import RecencySource
from recency.blocks.support.panorama import Panorama
from recency.blocks.waterfall import RecencyWaterfall
from recency.detection.reading import Spectrum
from tests.blocks.rig import Rig, pixels, post, until

FAR_APART = [recency.Band(433e6, 200e3), recency.Band(868e6, 200e3), recency.Band(868.4e6, 200e3)]


@pytest.mark.parametrize("bin_hz", [100.0, 50e3])
def test_each_tuning_lands_on_its_true_frequency_and_the_unseen_is_nan(bin_hz):
    panorama, center_hz = Panorama(FAR_APART), np.arange(867.5e6 + bin_hz / 2, 869e6, bin_hz)
    for loud in (0.0, 198.0):
        power = 1 + loud * (abs(center_hz - 868.4e6) < 50e3)
        panorama.add(Spectrum(center_hz, power, power, power))
    frequency_hz, level_db = panorama.frequency_hz, panorama.take_row()
    assert np.isnan(level_db).tolist() == (frequency_hz < 500e6).tolist()
    assert np.isnan(level_db).mean() == pytest.approx(0.25, abs=0.01)
    assert level_db[abs(frequency_hz - 868.4e6) < 48e3] == pytest.approx(20)
    assert level_db[abs(frequency_hz - 868.1e6) < 200e3] == pytest.approx(0)
    assert np.isnan(panorama.take_row()).all()


def test_a_hopping_source_sends_rows_with_a_busy_band_at_its_own_place():
    # The simulated radio has a tuning for each of these, and keeps the last one always busy.
    sensor, rig = recency.demo("100M/200k,200M/200k,300M/200k", slots=200, policy="survey"), Rig()
    rows = rig.tap(rig.discard(RecencySource(sensor, realtime=True)), "spectrum")
    rig.run()
    level_db = np.nanmean([row["level_db"] for row in rows()], axis=0)
    edge_db, middle_db = level_db[np.searchsorted(rows()[0]["frequency_hz"], [299.905e6, 300e6])]
    assert middle_db > edge_db + 8


def test_it_draws_the_quiet_the_loud_the_unseen_and_the_held_channel(qt):
    waterfall = RecencyWaterfall()
    level_db = np.repeat([-90.0, -60.0, np.nan], 30)
    row = {"time_s": 0.0, "frequency_hz": np.arange(90.0), "level_db": level_db}
    for message in [row | {"held_hz": [10.0, 20.0]}] * 60 + [row | {"level_db": [0.0]}]:
        post(waterfall, "spectrum", message)
    until(lambda: qt.processEvents() or waterfall.dropped == 1)
    line = pixels(waterfall.widget)[150]
    assert line[[50, 450, 750]].tolist() == [0xFF440154, 0xFFFDE725, 0xFF3A3A3A]
    assert set(np.flatnonzero(line == 0xFFFFFFFF) // 10) == {10, 19}
