"""Programs for `commands.called`, which need to be in the same process as the radio."""

import time
from contextlib import closing

import numpy as np

from recency.bands.band import Band
from recency.radios.opening import RadioOptions, open_radio
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings

BAND = Band(400e6, 1e6)


def slow_consumer(air, radio, pauses_s):
    """Switch the transmitter, then sleep, then look. Return each (idle, overflows so far)."""
    settings = Settings(dwell_s=0.001)
    source = ReceiverSource(open_radio([BAND], RadioOptions(radio), settings), settings)
    seen = []
    with Sensor(source, settings) as sensor:
        sensor.step()
        for number, pause_s in enumerate(pauses_s):
            air.silence(*[0][number % 2 :])
            time.sleep(pause_s)
            seen.append((sensor.step().idle, sensor.summary().overflows))
    return seen


def staying(air, radio, count, dwells):
    """Dwells of one tuning, as (time_s, samples)."""
    settings = Settings(threshold_db=0)
    with closing(open_radio([BAND], RadioOptions(radio), settings)) as receiver:
        taken = [receiver.dwell(0, count) for _ in range(dwells)]
    return [(dwell.time_s, dwell.samples) for dwell in taken]


def repeats_from_the_ring(air, profile, guarded, transfers):
    """Stay on one tuning, and count the transfers that are handed out a second time."""
    from recency.radios.drivers.hackrf import HackRF

    if not guarded:
        HackRF._is_sound = lambda self, awaited: True
    # As floats, a transfer takes the driver longer to copy, as it would if the reader lost the CPU.
    HackRF.stream_format = "CF32"
    seen, repeats = set(), 0
    with closing(open_radio([BAND], RadioOptions(profile), Settings(threshold_db=0))) as receiver:
        radio = receiver._connection.radio
        radio.tune(400e6)
        while len(seen) < transfers[guarded] and not repeats:
            if transfer := radio.read():
                start = np.asarray(transfer.parts[:512]).tobytes()
                repeats += start in seen
                seen.add(start)
    return repeats
