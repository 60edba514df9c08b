import bz2
import gzip
import lzma
import tempfile

import numpy as np
import pytest

from recency.recordings.identify import TEXT, identify
from tests.recordings.text_logs import Trickle, measured, play, sweep_log

LOG = "".join(sweep_log("hackrf_sweep", bins=5).splitlines(keepends=True)[:12])
TRACE = "time,868.1M,868.3M\n" + "".join(f"2024-01-31 12:00:0{n},{n % 2},1\n" for n in range(8))
LEVELS = TRACE.replace(",1", ",-71.5").replace(",0", ",-95")


def looks_like_text(data):
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(data)
        file.seek(0)
        return identify("x", file, said_to_be_samples=False).kind == TEXT


@pytest.mark.parametrize("module", [gzip, lzma, bz2])
def test_compressed_text_is_streamed_in_any_number_of_members(module):
    data = module.compress(LOG[:300].encode()) + module.compress(LOG[300:].encode())
    assert looks_like_text(data)
    assert play(data) == play(LOG)
    assert measured(play(Trickle(data, 7))) == measured(play(Trickle(LOG.encode(), 7)))


@pytest.mark.parametrize("text", [LOG, TRACE, "1\n", "Обзор диапазона, крыша\n"], ids=range(4))
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_is_known_by_its_first_line(text, encoding):
    assert looks_like_text(text.encode(encoding)[:100])
    assert looks_like_text(gzip.compress(text.encode(encoding)))


@pytest.mark.parametrize("spread", [0, 0.4, 1, 3, 12, 40])
@pytest.mark.parametrize(("dtype", "middle"), [("u1", 127.4), ("i1", 0), ("<i2", 0), ("<f4", 0)])
def test_no_iq_is_taken_for_text(dtype, middle, spread):
    samples = np.random.default_rng(0).normal(middle, spread, 4096).round().astype(dtype).tobytes()
    for head in (samples, samples[:256], b"\xff\xfe" + samples, gzip.compress(samples)):
        assert not looks_like_text(head)
