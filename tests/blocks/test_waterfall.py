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


def test_it_draws_a_busy_band_bright_at_its_own_place_and_drops_a_malformed_row(qt):
    # The simulated radio has a tuning for each of these, and keeps the last one always busy.
    sensor = recency.demo("100M/200k,200M/200k,300M/200k", slots=500, policy="round-robin")
    rig, waterfall = Rig(), RecencyWaterfall()
    source = rig.discard(RecencySource(sensor, realtime=True))
    rig.msg_connect(source, "spectrum", waterfall, "spectrum")
    rows = rig.tap(source, "spectrum")
    post(waterfall, "spectrum", {"time_s": 0.0, "frequency_hz": [2.0, 1.0], "level_db": [0.0, 0.0]})
    rig.run()
    until(lambda: qt.processEvents() or (pixels(waterfall.widget)[25] != 0xFF3A3A3A).any())
    frequency_hz = rows()[0]["frequency_hz"]
    level_db = np.nanmean([row["level_db"] for row in rows()], axis=0)
    edge_db, middle_db = level_db[np.searchsorted(frequency_hz, [299.905e6, 300e6])]
    assert middle_db > edge_db + 8
    green = (pixels(waterfall.widget)[22:26] >> 8 & 0xFF).mean(axis=0)
    assert green[720:780].mean() > green[605:615].mean() + 50
    assert (waterfall.dropped, waterfall.error) == (1, None)
