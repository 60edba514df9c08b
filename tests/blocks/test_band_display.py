import numpy as np
import pytest

import recency
from recency.blocks.band_display import RecencyBandDisplay
from recency.blocks.sensor import RecencySensor
from recency.blocks.source import RecencySource
from tests.blocks.rig import Rig, pixels, post, until
from tests.signals import CENTER_HZ, DWELL_S, RATE_HZ, Scene, band

IDLE, BUSY = 0xFF009E73, 0xFFD55E00


def shown(qt, rig, block, ending, *malformed):
    display = RecencyBandDisplay("Test")
    rig.msg_connect(block, "summary", display, "summary")
    for message in malformed:
        post(display, "summary", message)
    rig.run()
    until(lambda: qt.processEvents() or ending in display.widget.headline.text())
    return display


def test_it_shows_the_last_summary_of_a_file_with_each_bands_history_in_its_row(qt):
    bands, rig = [band(-300e3), band(200e3)], Rig()
    sensor = RecencySensor(
        bands, RATE_HZ, center_hz=CENTER_HZ, dwell_s=DWELL_S, policy="round-robin"
    )
    rig.play(Scene(200).transmit(bands[0], 15).samples(), sensor)
    display = shown(qt, rig, sensor, "200 slots", {"slots": "many"})
    assert display.widget.headline.text() == (
        "Test: 200 slots of round-robin, 50.0% idle. Best: band 1, 100.2 MHz "
        f"({sensor.sensor.summary().confidence}). Finished."
    )
    assert display.dropped == 1
    image = pixels(display.widget)
    busy_rows, idle_rows = (np.flatnonzero((image == c).sum(axis=1) > 100) for c in (BUSY, IDLE))
    assert 10 < len(busy_rows) == pytest.approx(len(idle_rows), abs=1)
    assert busy_rows.max() < idle_rows.min()


def test_it_shows_an_error_and_copes_with_many_bands(qt):
    sensor, rig = recency.demo("867M:868M:20k"), Rig()
    sensor.listeners.append(lambda slot: 1 / (slot.slot - 60))
    display = shown(qt, rig, rig.discard(RecencySource(sensor)), "Failed: division by zero")
    assert "The best 40 of 50 bands" in display.widget.headline.text()
    assert (pixels(display.widget) == IDLE).any()
