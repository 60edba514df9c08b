"""A damaged log, scan or table gives sound slots or our own error."""

import gzip
import math
import os
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recency.errors import InputError
from tests.damage import SEEDED, damaged
from tests.recordings.scan_writers import HZ, rf_explorer, scan, wsm
from tests.recordings.text_logs import (
    KEENERD,
    fftw_log,
    hackrf_binary,
    opened_files,
    played,
    soapy_binary,
    sweep_log,
    times,
)

EXAMPLES = int(os.environ.get("RECENCY_FUZZ_EXAMPLES", "60"))


def head(text, lines=12):
    return "".join(text.splitlines(keepends=True)[:lines])


LOG = head(sweep_log("hackrf_sweep", bins=5))
TRACE = "time,868.1M,868.3M\n" + "".join(f"2024-01-31 12:00:0{n},{n % 2},1\n" for n in range(8))
TWO_RANGES = "".join(
    f"170000000{n}, 0, {row}\n"
    for n in range(3)
    for row in (
        "1000000, 3000000, 1000000, 1, 0.0123, 0.0124",
        "5000000, 5030000, 10000, 8, 1e-05, 2e-05, 0.0031",
    )
)
SAMPLES = {
    "sweeps": LOG,
    "keenerd": TWO_RANGES,
    "hackrf binary": hackrf_binary(LOG),
    "soapy binary": soapy_binary(head(sweep_log("soapy_power", bins=5))),
    "fftw": fftw_log(head(sweep_log(KEENERD, bins=5), 8)),
    "scan": scan(hz=HZ[:30]),
    "scans with times": "time,freq,level\n" + scan("12:00:00,{hz:.0f},{db}", hz=HZ[:8]) * 2,
    "WSM": head(wsm(level=False), 25),
    "RF Explorer": rf_explorer(count=20),
    "trace": TRACE,
    "levels": TRACE.replace(",1", ",-71.5").replace(",0", ",-95"),
    "serial dates": "".join(f"45746,{0.083 + n / 1e4:.5f},-97,-71\n" for n in range(8)),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_play_while_they_are_whole(folder, name):
    assert played(opened_files(folder, [SAMPLES[name]], ones="idle"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
@settings(SEEDED, max_examples=EXAMPLES)
@given(data=st.data())
def test_damage_gives_sound_slots_or_our_error(folder, name, data):
    whole = SAMPLES[name]
    saved = [whole] if isinstance(whole, bytes) else [whole.encode()] * 4 + [whole.encode("utf-16")]
    broken = data.draw(
        st.sampled_from([*saved * 2, gzip.compress(saved[0], mtime=0)]).flatmap(damaged)
    )
    with suppress(InputError):
        files = [broken, whole] if name == "scan" else [broken]
        slots = played(opened_files(folder, files, ones="idle"))
        assert times(slots) == sorted(times(slots))
        levels_db = [each.power_db or 0 for _, readings in slots for each in readings]
        assert all(map(math.isfinite, levels_db + times(slots)))
