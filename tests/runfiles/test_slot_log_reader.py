import gzip
from contextlib import closing

import pytest

from recency.errors import InputError
from recency.runfiles.slot_log import SlotLog
from recency.runfiles.slot_log_reader import Closing, SlotLogReader
from tests.reports.logs import opening, slot_line, write_log
from tests.scripted import scripted_sensor


@pytest.fixture
def log(tmp_path):
    sensor = scripted_sensor([[True, None], [False, None], [False, True]], policy="round-robin")
    with closing(SlotLog(tmp_path / "run.jsonl", sensor)):
        sensor.run()
    return tmp_path / "run.jsonl"


def test_it_reads_what_a_run_wrote(log):
    first, *slots, last = SlotLogReader(str(log))
    assert [band.center_hz for band in first.bands] == [1e6, 2e6]
    assert [(s.band, s.idle, s.reward) for s in slots] == [(0, 1, 1), (1, None, None), (0, 0, 0)]
    assert isinstance(last, Closing)


@pytest.mark.parametrize(
    "resave",
    [
        gzip.compress,
        lambda data: data.decode().encode("utf-16"),
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n\r\n"),
        lambda data: data + b'{"a later kind of line": 1}\n',
    ],
)
def test_the_way_it_was_saved_makes_no_difference(log, resave, caplog):
    expected = list(SlotLogReader(str(log)))
    log.write_bytes(resave(log.read_bytes()))
    assert list(SlotLogReader(str(log))) == expected
    assert not caplog.records


@pytest.mark.parametrize(
    "bad",
    [
        '{"slot": 4, "ba',
        '{"slot": 4, "band": -1, "idle": true, "reward": 1}',
        '{"slot": 4, "band": 0, "idle": true, "reward": 2}',
        '{"slot": 4, "band": 0, "idle": "yes", "reward": 1}',
        "[1, 2]",
        '{"a":' + "[" * 100_000,
    ],
    ids=range(6),
)
def test_a_damaged_line_is_left_out_and_named(log, bad, caplog):
    log.write_text(log.read_text() + bad)
    assert len(list(SlotLogReader(str(log)))) == 5
    assert "line 6" in caplog.text


def test_a_newer_format_is_refused(tmp_path):
    path = write_log(tmp_path / "new.jsonl", [opening("a", version=3), slot_line(1, 0, True)])
    with pytest.raises(InputError, match="Upgrade"):
        list(SlotLogReader(path))


@pytest.mark.parametrize(("data", "cause"), [(b"", "no slots"), (b"0,1\n" * 99, "not a slot log")])
def test_another_kind_of_file_is_refused(tmp_path, data, cause):
    (tmp_path / "other").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        list(SlotLogReader(str(tmp_path / "other")))
