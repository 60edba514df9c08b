import gzip
import os
import re
import threading

import numpy as np
import pytest

from recency.errors import InputError
from recency.recordings.sweeps import hops as sweep_hops
from recency.recordings.text import stream as text_stream
from tests.recordings.text_logs import (
    BANDS,
    KEENERD,
    SWEEPS,
    TRUTH,
    Trickle,
    measured,
    opened,
    opened_files,
    play,
    played,
    sweep_log,
    times,
    verdicts,
)

LOG = sweep_log()
ROWS = LOG.splitlines(keepends=True)
HEADER = "date,time,hz_low,hz_high,bin_width,num_samples,db...\n"


@pytest.fixture(scope="module")
def clean():
    return play(LOG, BANDS)


def dates(january, february):
    return LOG.replace("2024-01-31", january).replace("2024-02-01", february)


def with_hop_unread(sweep, hop):
    truth = [list(row) for row in TRUTH]
    truth[sweep][2 * hop : 2 * hop + 2] = None, None
    return truth


@pytest.mark.parametrize("tool", ["rtl_power", KEENERD, "hackrf_sweep", "soapy_power"])
def test_each_tools_layout_gives_the_true_verdicts(tool, caplog):
    caplog.set_level("INFO")
    slots = play(sweep_log(tool, looks=1 if tool == "hackrf_sweep" else 50), BANDS, pfa=1e-4)
    assert verdicts(slots) == TRUTH
    assert times(slots) == [10 * sweep for sweep in range(SWEEPS)]
    assert f"layout of {tool}" in caplog.text
    assert "WARNING" not in caplog.text


def test_a_bands_level_is_the_mean_power_of_its_own_bins(clean):
    levels_db = np.array(ROWS[1].split(",")[6:], float)
    means_db = 10 * np.log10(np.mean(10 ** (levels_db[:20].reshape(2, 10) / 10), axis=1))
    assert [reading.power_db for reading in clean[0][1][2:4]] == pytest.approx(means_db, abs=1e-3)


SAVED_AS = {
    "gzip": gzip.compress(LOG.encode()),
    "gzip and a stray newline": gzip.compress(LOG.encode()) + b"\n",
    "gzip in two members": gzip.compress(LOG[:999].encode()) + gzip.compress(LOG[999:].encode()),
    "BOM and CRLF": LOG.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": LOG.replace("\n", "\r"),
    "UTF-16 with tabs": LOG.replace(", ", "\t").encode("utf-16"),
    "UTF-16 unmarked, gzipped": gzip.compress(LOG.encode("utf-16-le")),
    "title and header": ("Relevé du toit\n\n" + HEADER + LOG).encode("cp1252"),
    "decimal commas": LOG.replace(", ", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", r'"\g<0>"', LOG).replace(".", ","),
    "blank rows and padding": LOG.replace("\n", ",,\n,,,\n\n"),
    "no last newline": LOG.rstrip(),
    "spaces": LOG.replace(",", ""),
    "exponents": LOG.replace("105000000", "1.05E+08"),
    "day first": dates("31/01/2024", "01/02/2024"),
    "month first": dates("1/31/24", "2/1/24"),
    "month names": dates('"Jan 31, 2024"', '"Feb 1, 2024"'),
    "serial dates": dates("45322", "45323"),
    "one stamp": re.sub(r"(?m)^(.{10}), ", r"\1T", LOG),
    "twelve hours": re.sub(r"00(:00:\d\d)", r"12\1 AM", re.sub(r"23(:59:\d\d)", r"11\1 PM", LOG)),
    "rows out of order": "".join(
        ROWS[4 * n + (3 * k + n) % 4] for n in range(SWEEPS) for k in range(4)
    ),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_however_it_is_saved_or_piped_a_log_gives_the_same_slots(name, clean, caplog):
    data = SAVED_AS[name]
    data = data.encode() if isinstance(data, str) else data
    assert play(data, BANDS) == clean
    assert measured(play(Trickle(data, 97), BANDS)) == measured(clean)
    assert not caplog.records


def test_the_compiled_scanner_reads_what_python_does(clean):
    odd = ["nan", "-1.#J", "", "oops", "-5.9e+01", "-600E-1", "-6e1", "-59.1234567", "-5x.25"]
    holes = re.sub(r"-59\.[0-8]\d", lambda m: odd[int(m[0][4])] if m[0][5] < "4" else m[0], LOG)
    quoted = re.sub(r"(?m)^[^,]+", r'"\g<0>"', holes)  # The scanner leaves such lines to Python.
    assert play(holes, BANDS) == play(quoted, BANDS) != clean


@pytest.mark.parametrize("mark", ["nan", "-inf", "-nan(ind)", "-1.#J", "", "#N/A", "-9999"])
def test_a_missing_reading_is_never_idle(mark):
    rows = list(ROWS)
    rows[20] = ", ".join(ROWS[20].split(", ")[:6] + [mark] * 21) + "\n"
    assert verdicts(play("".join(rows), BANDS)) == with_hop_unread(5, 0)


@pytest.mark.parametrize(("sweep", "hop"), [(0, 1), (0, 3), (4, 0), (4, 2), (4, 3)])
def test_a_lost_row_spoils_only_its_own_hop(sweep, hop):
    lost = 4 * sweep + hop
    slots = play("".join(ROWS[:lost] + ROWS[lost + 1 :]), BANDS)
    assert verdicts(slots) == with_hop_unread(sweep, hop)


def test_a_pipe_whose_first_sweep_has_a_gap_is_surveyed_further():
    pipe = Trickle("".join(ROWS[:1] + ROWS[2:]).encode(), 97)
    assert verdicts(play(pipe, BANDS)) == with_hop_unread(0, 1)


@pytest.mark.parametrize("cut", [14, 25, 60])
def test_a_log_may_start_in_mid_row(cut):
    assert verdicts(play(LOG[cut:], BANDS)) == with_hop_unread(0, 0)


@pytest.mark.parametrize("cut", [15, 40, 100, 300, 500])
def test_a_cut_last_sweep_is_left_out(cut, clean):
    assert measured(play(LOG[:-cut], BANDS)) == measured(clean[:-1])


def test_a_level_cut_short_is_not_taken_for_a_signal():
    log = sweep_log("soapy_power")
    assert log[:-5].endswith((" -6", " -5"))
    assert verdicts(play(log[:-5], BANDS)) == TRUTH[:-1]


def test_a_cut_gzip_file_plays_as_far_as_it_goes(clean, caplog):
    slots = play(SAVED_AS["gzip"][:-600], BANDS)
    assert 4 < len(slots) < SWEEPS
    assert measured(slots) == measured(clean[: len(slots)])
    assert "cut short" in caplog.text


def test_two_rows_run_together_are_not_used(caplog):
    rows = [*ROWS[:21], ROWS[21][:120] + ROWS[21], *ROWS[22:]]
    assert verdicts(play("".join(rows), BANDS)) == with_hop_unread(5, 1)
    assert "line 22: this row has too many levels" in caplog.text


def test_chatter_and_other_settings_are_skipped_with_a_warning(clean, caplog):
    other = sweep_log(bins=10).splitlines(keepends=True)[:4]
    rows = [*ROWS[:8], "Signal caught\n", "User cancel\n", *other, *ROWS[8:]]
    assert play("".join(rows), BANDS) == clean
    assert [record.message[:16] for record in caplog.records] == [
        "log.csv, line 9:",
        "log.csv, line 11",
    ]


def test_time_runs_on_when_the_clock_is_put_back(caplog):
    assert times(play(LOG + LOG, BANDS)) == [10 * sweep for sweep in range(2 * SWEEPS)]
    assert "clock goes back" in caplog.text


def test_overlapping_hops_each_keep_their_nearer_half():
    row = "2024-01-31, 12:00:00, {}, {}, 100000.0, 9999, {}\n"
    log = row.format(100e6, 101e6, ", ".join(["-60"] * 9 + ["-20"]))
    log += row.format(100.6e6, 101.6e6, ", ".join(["-20"] + ["-60"] * 9))
    ((_, readings),) = play(log, "100M:101.6M:200k")
    assert [reading.power_db for reading in readings] == pytest.approx([-60] * 8)


def test_soapy_powers_dc_spike_is_not_a_signal():
    rows = [row.split(", ") for row in sweep_log("soapy_power", bins=40).splitlines()]
    log = "".join(", ".join([*row[:26], "-10.0", *row[27:]]) + "\n" for row in rows)
    assert verdicts(play(log, BANDS)) == TRUTH


@pytest.mark.parametrize("samples", [1, 8, 4096])
def test_a_samples_column_that_misleads_leaves_the_false_alarm_rate_alone(samples):
    log = sweep_log(bins=100, looks=8, samples=samples)
    idle = np.array(verdicts(play(log, "106M:114M:100k", margin_db=0, pfa=0.1, noise_floor_db=-60)))
    assert 1 - idle.mean() == pytest.approx(0.1, abs=0.04)


def test_default_bands_avoid_the_gaps_of_a_sweep(caplog):
    caplog.set_level("INFO")
    log = LOG.replace("115000000, 120000000", "415000000, 420000000")
    centers_mhz = [band.center_hz / 1e6 for band in opened(log).bands]
    assert centers_mhz == [*np.arange(100.25, 115, 0.5), *np.arange(415.25, 420, 0.5)]
    assert "No --bands given" in caplog.text


def test_a_thousand_bands():
    idle = np.array(verdicts(play(sweep_log(bins=250), "100M:120M:20k")))
    assert np.mean(idle == np.repeat(TRUTH, 125, axis=1)) > 0.999


def test_a_pipe_is_not_waited_on_beyond_the_sweep_in_hand():
    pipe = Trickle(LOG.encode(), 50)
    source = opened(pipe, BANDS)
    for rows_needed in (5, 8, 12):
        assert source.advance(0)
        assert pipe.given < len("".join(ROWS[:rows_needed])) + 50


def test_waiting_on_a_silent_pipe_can_be_interrupted():
    reader, writer = os.pipe()
    os.write(writer, "".join(ROWS[:8]).encode())
    source = opened(os.fdopen(reader, "rb", buffering=0), BANDS)
    assert [source.advance(0), source.advance(0)] == [True, True]
    threading.Timer(0.05, source.interrupt).start()
    assert not source.advance(0)
    source.close()
    os.close(writer)


@pytest.mark.parametrize(
    ("log", "bands", "message"),
    [
        (LOG, "433.92M/200k", "outside"),
        (LOG.replace(".", ",").replace("250000,00", "250000"), None, "decimal commas"),
        ("".join(sorted(ROWS, key=lambda row: row[22:31])), None, "sorted by frequency"),
        (SAVED_AS["gzip"][:-8] + bytes(8), None, "damaged gzip"),
        (ROWS[0][:90], None, "no whole row"),
        ("\n\n", None, "is empty"),
    ],
    ids=range(6),
)
def test_what_cannot_be_played_is_refused_with_its_cause(log, bands, message):
    with pytest.raises(InputError, match=message):
        play(log, bands)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (text_stream, "MAX_LINE_BYTES", 150),
        (sweep_hops, "MAX_HOPS", 3),
        (sweep_hops, "MAX_SWEEP_BINS", 50),
    ],
)
def test_limits(monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match="limit"):
        play(LOG)


@pytest.mark.parametrize("piece_bytes", [50, 1000, 9000])
@pytest.mark.parametrize("form", [str, lambda log: log.replace("\n", "\r\n"), str.rstrip])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_reads_the_same_in_any_pieces(tmp_path, monkeypatch, piece_bytes, form, encoding):
    data = form(LOG).encode(encoding)
    whole = measured(play(data, BANDS))
    monkeypatch.setattr(text_stream, "PIECE_BYTES", piece_bytes)
    for content in data, gzip.compress(data):
        assert measured(played(opened_files(tmp_path, [content], BANDS))) == whole
