"""The same numbers get the same verdicts, whichever way they come in."""

import numpy as np
import pytest

import recency
from tests.detection.logs import Log
from tests.detection.test_crowded_scenes import BANDS, random_scene
from tests.recordings.text_logs import START, play, verdicts
from tests.signals import CENTER_HZ, DWELL_S, RATE_HZ


@pytest.mark.parametrize("looks", [2, 200])
@pytest.mark.parametrize("band_khz", [125, 1000])
@pytest.mark.parametrize("hops", [1, 4])
def test_a_sweep_log_and_a_table(looks, band_khz, hops):
    log = Log(8, 50, 64, 4, looks).transmit(1, 2, 4).transmit(5.1, 5.25, 12, slice(None, None, 3))
    levels_db = (10 * np.log10(log.transmit(6, 8, 6, slice(20, 30)).levels()) - 70).round(2)
    sweep = table = ""
    for second, row in enumerate(levels_db):
        stamp = f"{START:%Y-%m-%d}, 12:00:{second:02}"
        table += f"{second},{','.join(map(str, row))}\n"
        for mhz, hop in zip(range(400, 408, 8 // hops), row.reshape(hops, -1), strict=True):
            cells = ", ".join(map(str, [*hop, hop[-1]]))
            sweep += f"{stamp}, {mhz}000000, {mhz + 8 // hops}000000, 125000.00, {looks}, {cells}\n"
    header = "time," + ",".join(f"{400 + k / 8} MHz" for k in range(64)) + "\n"
    bands = f"399.9375M:407.9375M:{band_khz}k"
    slots = [play(text, bands) for text in (sweep, header + table)]
    floors_db = [[reading.floor_db for reading in each[-1][1]] for each in slots]
    assert floors_db[0] == pytest.approx(floors_db[1], abs=0.01)
    found = verdicts(slots[0])
    assert found == verdicts(slots[1])
    assert 0.02 < 1 - np.mean(found) < 0.3


@pytest.mark.parametrize("seed", [1, 5])
def test_replay_and_the_sensor_block_once_its_floor_has_settled(seed, tmp_path):
    pytest.importorskip("gnuradio")
    from recency.blocks.sensor import RecencySensor
    from tests.blocks.rig import Rig, slots_of

    samples, _ = random_scene(seed)
    samples.tofile(path := tmp_path / "scene.cf32")
    options = {"center_hz": CENTER_HZ, "dwell_s": DWELL_S, "policy": "round-robin", "margin_db": 0}
    replayed = list(recency.replay(path, BANDS, rate_hz=RATE_HZ, **options))
    rig = Rig()
    streamed = slots_of(rig.play(samples, RecencySensor(BANDS, RATE_HZ, **options)))
    rig.run()
    assert [slot.unsure for slot in streamed[:65]] == [True] * 64 + [False]
    for field in "idle", "power_db", "threshold_db", "unsure":
        assert [getattr(s, field) for s in streamed[64:]] == [
            getattr(s, field) for s in replayed[64:]
        ]
