"""Programs for `commands.called`, which need to be in the same process as the radio."""

import os
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from recency.bands.band import Band
from recency.bands.lists import parse_bands
from recency.radios import connection
from recency.radios.opening import RadioOptions, open_radio
from recency.radios.stays import Stays
from recency.sensing.receiver_source import ReceiverSource
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings
from tests.standins.harness import SIX_BANDS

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


def starved(air, seconds):
    """Leave the radio's threads almost no CPU for a while. Return how often it was opened."""
    connection.STALL_S = 0.4
    core = {min(os.sched_getaffinity(0))}
    spin = f"import time\nend = time.time() + {seconds}\nwhile time.time() < end: pass"
    settings = Settings(threshold_db=0)
    with closing(open_radio([BAND], RadioOptions("hackrf"), settings)) as receiver:
        receiver.dwell(0, 1000)
        opened = len(air.values("open"))
        spinners = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(3)]
        for spinner in spinners:
            os.sched_setaffinity(spinner.pid, core)
        # Only the driver's own thread: a Python one would starve the rest too, by holding the GIL.
        ours = {thread.native_id for thread in threading.enumerate()}
        for task in {int(path.name) for path in Path("/proc/self/task").iterdir()} - ours:
            os.sched_setaffinity(task, core)
            os.sched_setscheduler(task, os.SCHED_IDLE, os.sched_param(0))
        while any(spinner.poll() is None for spinner in spinners):
            receiver.dwell(0, 1000)
        return len(air.values("open")) - opened + 1


def stopped_while_hung(air, after_s):
    """How long it takes from `interrupt` until the dwell has ended and the receiver is closed."""
    receiver = open_radio([BAND], RadioOptions("hackrf"), Settings(threshold_db=0))
    air.fail("tune-hangs")
    threading.Timer(after_s, receiver.interrupt).start()
    interrupted_s = time.monotonic() + after_s
    while receiver.dwell(0, 1000):
        pass
    receiver.close()
    return time.monotonic() - interrupted_s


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


def loudest_through_gr_uhd(air, rate_hz, command):
    """The offsets of the carriers that stand out, DC aside, after one of our tune commands."""
    import pmt
    from gnuradio import blocks, gr, uhd

    source = uhd.usrp_source("type=b200", uhd.stream_args("fc32", channels=[0]))
    source.set_samp_rate(rate_hz)
    source.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt(command))
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    skip, head = blocks.skiphead(8, round(0.02 * rate_hz)), blocks.head(8, 8192)
    flowgraph.connect(source, skip, head, sink)
    flowgraph.run()
    levels = np.abs(np.fft.fft(sink.data() * np.hanning(8192))) / 4096
    return np.fft.fftfreq(8192, 1 / rate_hz)[levels > 0.12].tolist()


def tuned_ahead(air, hops, bounded):
    """Hop as a survey does. Count the spoilt dwells, and the transfers cut after the tuner left."""
    from recency.radios.drivers.counted import CountedRadio

    if not bounded:
        read = CountedRadio.read
        CountedRadio.read = lambda *a: (t := read(*a)) and replace(t, latest_s=t.earliest_s - 0.001)
    order, spoilt, ahead = [hop % 6 for hop in range(hops + 6)], 0, []
    part_of = Stays.part_of
    Stays.part_of = lambda stays, transfer: ahead.append(len(stays) > 1) or part_of(stays, transfer)
    settings = Settings(threshold_db=0)
    with closing(open_radio(parse_bands(SIX_BANDS), RadioOptions("hackrf"), settings)) as receiver:
        for hop, view in enumerate(order[:hops]):
            receiver.expect(order[hop + 1 : hop + 7])
            loud = receiver.dwell(view, 40_000).samples.reshape(-1, 400).var(axis=1) > 10**-2.4
            spoilt += (loud != (view % 2 == 0)).any()
    return spoilt, sum(ahead)


def staying_in_batches(air):
    """The samples asked for at a time, before and after the link transmits, and some slots."""
    settings = Settings(threshold_db=-30)
    receiver, counts = open_radio([BAND], RadioOptions("rtlsdr"), settings), []
    dwell = receiver.dwell
    receiver.dwell = lambda view, count: counts.append(count) or dwell(view, count)
    with Sensor(ReceiverSource(receiver, settings), settings) as sensor:
        slots = [(sensor.step(), sensor.source.dwell()) for _ in range(300)]
        before = counts[-1]
        sensor.set_transmitting(False)
        sensor.step()
    return before, counts[-1], [(s.time_s, s.idle, d.time_s, d.samples.var()) for s, d in slots]


def true_and_bounding_times(air, transfers):
    """For each transfer of a hopping HackRF: its earliest, true and latest time."""
    options, rows = RadioOptions("hackrf"), []
    with closing(open_radio([BAND], options, Settings(threshold_db=0))) as receiver:
        radio = receiver._connection.radio
        while len(rows) < transfers:
            radio.tune(400e6 + 30e6 * (len(rows) % 2))
            for transfer in filter(None, (radio.read() for _ in range(1 + len(rows) % 3))):
                true_s = np.frombuffer(transfer.parts[:4].tobytes())[0]
                rows.append((transfer.earliest_s, true_s, transfer.latest_s))
    return np.array(rows).T
