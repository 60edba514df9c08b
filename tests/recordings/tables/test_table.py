from datetime import datetime, timedelta

import numpy as np
import pytest

from recency.bands.band import Band
from recency.errors import InputError
from tests.recordings.text_logs import Trickle, measured, opened, play, times, verdicts

IDLE = np.random.default_rng(2).random((80, 4)) < [0.2, 0.9, 0.0, 0.5]
LEVELS_DB = np.random.default_rng(3).normal([-95, -96, -95, -94], 1, IDLE.shape) + 25 * ~IDLE


def table(values, header="", label="", delimiter=","):
    """`label` is formatted with the row's number, and leads the row."""
    rows = (
        label.format(n) + delimiter.join(map(str, row)) for n, row in enumerate(values.tolist())
    )
    return header + "\n".join(rows) + "\n"


ONES = IDLE.astype(int)
TRACE = table(ONES, "index,a,b,c,d\n", "{},")
LEVELS = table(LEVELS_DB.round(1), "time,868.1M,433.92 MHz,2412,869525000\n", "{}.5,")

TRACES = {
    "header and index": TRACE,
    "bare": table(ONES),
    "index alone": table(ONES, "", "{},"),
    "pandas": table(ONES, ",0,1,2,3\n", "{},"),
    "channel numbers": table(ONES, "11,12,13,14\n"),
    "frequencies": table(ONES, "868100000,868300000,868500000,869525000\n"),
    "savetxt": table(ONES.astype(float), "# a b c d\n", delimiter=" "),
    "true and false": table(IDLE, "a,b,c,d\n"),
    "title, units and total": "Site:,roof\nRows,80\n\n"
    + TRACE.replace("d\n", "d\n-,-,-,-,-\n")
    + "Total,1,70,0,40\n",
    "spreadsheet": table(ONES * 1.0, "a;b;c;d\n", delimiter=";")
    .replace(".", ",")
    .replace("\n", ";\r\n;;;\r\n")
    .encode("utf-16"),
    "a column of remarks": table(ONES, "remark,a,b,c,d\n", "fine,"),
    "cut last line": TRACE + "80,1,0",
    "header again": TRACE.replace("\n40,", "\nindex,a,b,c,d\n40,"),
}


@pytest.mark.parametrize("name", TRACES)
def test_a_trace_in_any_dress(name, caplog):
    assert verdicts(play(TRACES[name], ones="idle")) == IDLE.tolist()
    assert not caplog.records


def test_one_column_and_one_row_are_enough():
    assert verdicts(play("1\n0\n1", ones="idle")) == [[True], [False], [True]]
    assert verdicts(play("0,1\n", ones="idle")) == [[False, True]]


def test_no_band_is_lost_for_its_name_or_for_being_empty():
    assert (
        len(
            opened(
                table(np.tile(ONES, 5), ",".join("abcdefghijklmnopqrst") + "\n"), ones="idle"
            ).bands
        )
        == 20
    )
    assert verdicts(play("1,,0,\n0,,1,\n", ones="idle")) == [[1, None, 0], [0, None, 1]]


def test_what_one_means_is_asked_for_unless_the_file_says():
    with pytest.raises(InputError, match="--ones idle or --ones busy"):
        play(TRACE)
    for text in ("# 1 = busy\n" + TRACE, table(ONES, "a_busy,b_busy,c_busy,d_busy\n")):
        assert verdicts(play(text)) == verdicts(play(TRACE, ones="busy")) == (~IDLE).tolist()
    assert verdicts(play("# 1 = busy\n" + TRACE, ones="idle")) == IDLE.tolist()
    assert verdicts(play(table(np.where(IDLE, "idle", "Busy")))) == IDLE.tolist()


@pytest.mark.parametrize("ones", ["idle", "busy"])
def test_a_missing_cell_is_no_reading(ones):
    seen = verdicts(play("a,b,c\n,nan,1\n0,1,0\n1,#N/A,0\n1,1\n", ones=ones))
    missing = [[idle is None for idle in row] for row in seen]
    assert missing == [[1, 1, 0], [0, 0, 0], [0, 1, 0], [0, 0, 1]]


def test_bands_come_from_headings_or_from_the_user():
    assert opened(TRACE, ones="idle").bands == tuple(Band(name=name) for name in "abcd")
    assert [band.center_hz for band in opened(LEVELS).bands] == [
        868.1e6,
        433.92e6,
        2412e6,
        869.525e6,
    ]
    given = opened(TRACE, "1M/1k,x=2M/1k", ones="idle", columns="1-2").bands
    assert given == (Band(1e6, 1e3, "b"), Band(2e6, 1e3, "x"))


def test_columns_are_chosen_by_number_or_heading():
    assert verdicts(play(TRACE, ones="idle", columns="3, 0-1")) == IDLE[:, [3, 0, 1]].tolist()
    assert verdicts(play(TRACE, ones="idle", columns="D,a")) == IDLE[:, [3, 0]].tolist()


def test_a_band_takes_the_columns_that_lie_in_it():
    seen = verdicts(play(TRACES["frequencies"], "869.525M/250k,868.2M/400k", ones="idle"))
    assert seen == np.column_stack([IDLE[:, 3], IDLE[:, 0] & IDLE[:, 1]]).tolist()


@pytest.mark.parametrize(
    ("header", "label", "step_s"),
    [
        ("time_ms,a,b,c,d\n", "{}0,", 0.01),
        ("", "17000000{:02},", 1),
        ("", "1700000000{:02}0,", 0.01),
        ("Date,Time,a,b,c,d\n", "31.01.2024,12:{:02}:00,", 60),
        ("", "2024-01-31T12:00:00.{:02}+01:00,", 0.01),
    ],
)
def test_time_comes_from_a_column_of_it(header, label, step_s):
    slots = play(table(ONES[:60], header, label), ones="idle")
    assert times(slots) == pytest.approx(step_s * np.arange(60), abs=1e-5)
    assert verdicts(slots) == IDLE[:60].tolist()


@pytest.mark.parametrize(
    "text",
    [
        LEVELS,
        LEVELS.replace(",", ";").replace(".", ","),
        table(LEVELS_DB.round().astype(int)),
        table(LEVELS_DB.round(1) + 110, "a\tb\tc\td\n", delimiter="\t"),
    ],
    ids=["plain", "decimal commas", "whole dB", "positive"],
)
def test_levels_are_judged_and_a_column_that_is_always_busy_is_not_its_own_floor(text):
    slots = play(text)
    assert np.mean(np.array(verdicts(slots)) == IDLE) > 0.99
    assert not any(row[2] for row in verdicts(slots))
    assert measured(play(Trickle(text.encode(), 50))) == measured(slots)


def test_the_order_of_columns_does_not_move_a_floor():
    floors_db = [
        [reading.floor_db for reading in play(LEVELS, columns=order)[-1][1]]
        for order in ("0,1,2,3", "2,0,3,1")
    ]
    assert floors_db[1] == pytest.approx([floors_db[0][k] for k in (2, 0, 3, 1)], abs=0.01)


def test_a_threshold_by_hand_is_on_the_tables_own_scale():
    assert verdicts(play(LEVELS, threshold_db=-95.05)) == (LEVELS_DB.round(1) < -95.05).tolist()


def test_a_thousand_noisy_columns():
    idle = np.tile(IDLE, 250)
    levels_db = np.random.default_rng(4).normal(-95, 3, idle.shape) + 25 * ~idle
    assert np.mean(np.array(verdicts(play(table(levels_db.round(1))))) == idle) > 0.98


def test_a_long_signal_in_every_column_does_not_become_the_floor():
    busy = np.arange(1000)[:, None] >= [100, 100]
    levels_db = np.random.default_rng(5).normal(-95, 0.5, busy.shape) + 20 * busy
    assert verdicts(play(table(levels_db.round(1)))) == (~busy).tolist()


def test_a_known_floor_is_used_in_place_of_the_estimate():
    bands = [Band(name="a"), Band(name="b", noise_floor_db=-70)]
    slots = play(LEVELS, bands, columns="1-2")
    assert {(known.idle, known.floor_db) for _, (_, known) in slots} == {(True, -70)}
    assert slots[-1][1][0].floor_db == pytest.approx(-96, abs=0.5)


def test_what_is_just_within_the_limits_is_read():
    assert len(opened(table(np.tile(ONES[:3], 2500), "", "{},"), ones="idle").bands) == 10_000
    assert verdicts(play("This is line 7\n" * 999 + TRACE, ones="idle")) == IDLE.tolist()


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("time,lat,lon,868.1 MHz,868.3 MHz,868.5 MHz,868.7 MHz\n", "{},37.77,-122.41,"),
        ("battery,wind 10m,868.1M,868.3M,868.5M,868.7M\n", "-3.7,-2.5,"),
        ("Latitude,Longitude (deg),a,b,c,d\n", "-33.86,151.2,"),
    ],
)
def test_columns_beside_the_bands_are_no_bands(header, label):
    levels_db = LEVELS_DB.round(1)
    assert verdicts(play(table(levels_db, header, label))) == verdicts(play(table(levels_db)))


def test_channel_numbers_that_pass_300_are_no_frequencies():
    header = ",".join(map(str, range(298, 302))) + "\n"
    assert [band.center_hz for band in opened(table(ONES, header), ones="idle").bands] == [None] * 4


@pytest.mark.parametrize(
    ("scale_db", "options"), [(0, {}), (70, {"levels": "linear"}), (130, {"levels": "linear"})]
)
def test_linear_power_gives_the_levels_of_its_decibels(scale_db, options):
    slots = play(table(10 ** ((LEVELS_DB + scale_db) / 10)), **options)
    levels_db = [[reading.power_db for reading in readings] for _, readings in slots]
    np.testing.assert_allclose(levels_db, LEVELS_DB + scale_db, atol=1e-3)


def test_levels_that_could_be_linear_power_do_not_pass_for_db_in_silence(caplog):
    levels = (LEVELS_DB + 120).round(1)
    play(table(levels), levels="db")
    play(table(levels, "a (dB),b_dBuV,rssi 3,RSSI4\n"))
    assert "--levels" not in caplog.text
    play(table(levels))
    assert "taken as dB. If they are linear power" in caplog.text


def with_times(stamps, header=""):
    return header + "".join(f"{stamp},-97.5,-96.5\n" for stamp in stamps)


@pytest.mark.parametrize("header", ["", "named"])
@pytest.mark.parametrize("first_s", [0, 86_100])
@pytest.mark.parametrize("split", [False, True])
def test_serial_dates_in_one_column_or_two(header, first_s, split):
    days = 45717 + (first_s + 10 * np.arange(90)) / 86400
    stamps = [f"{day // 1:.0f},{day % 1:.10g}" if split else f"{day:.15g}" for day in days]
    source = opened(with_times(stamps, header and "Datum,Uhrzeit,a,b\n"[6 * (not split) :]))
    times_s = [source.time_s for _ in iter(lambda: source.advance(0), False)]
    assert times_s == pytest.approx(10 * np.arange(90), abs=0.01)
    assert len(source.bands) == 2
    assert source.started == datetime(2025, 3, 1) + timedelta(seconds=first_s)


def test_a_timer_among_the_serial_dates_counts_seconds_unless_told(caplog):
    text = with_times(45717.25 + 0.5 * np.arange(9), "time,a,b\n")
    assert times(play(text))[-1] == 4
    assert "--first-column days" in caplog.text
    assert times(play(text, first_column="days"))[-1] == 4 * 86400


@pytest.mark.parametrize(
    ("stamps", "last_s"),
    [
        ([f"2025-03-30 {time}" for time in ("01:59:40", "01:59:50", "03:00:00", "03:00:10")], 30),
        ([f"3/9/2025 {time} AM" for time in ("12:00", "1:00", "3:00", "4:00")], 3 * 3600),
        ([f"2025-10-05 {time}" for time in ("01:50", "01:55", "03:00")], 600),
        ([f"2025-03-29 {time}" for time in ("01:59:40", "01:59:50", "03:00:00")], 3620),
        ([f"2025-03-30 {time}" for time in ("11:59:40", "11:59:50", "13:00:00")], 3620),
        ([f"2025-03-30 {time}" for time in ("01:59:40", "01:59:50", "03:20:00")], 4820),
        ([f"2025-03-30T{time}Z" for time in ("01:59:40", "01:59:50", "03:00:00")], 3620),
        ([f"2025-03-30 {time}" for time in ("00:00", "01:00", "02:00", "03:00")], 3 * 3600),
        ([f"2025-03-30 {time}" for time in ("00:30", "02:30", "04:30")], 4 * 3600),
    ],
    ids=["Europe", "US", "Australia", "Saturday", "noon", "pause", "UTC", "hourly", "two-hourly"],
)
def test_summer_time_adds_no_hour_but_a_pause_does(stamps, last_s):
    assert times(play(with_times(stamps)))[-1] == last_s


@pytest.mark.parametrize(
    ("stamp", "started"),
    [
        ("2025-03-01,12:00:05", "2025-03-01 12:00:05"),
        ("2025-03-01T12:00:05.5+01:00", "2025-03-01 11:00:05.500000+00:00"),
        ("23/05/2024 5:04 PM", "2024-05-23 17:04:00"),
        ("1700000000000", "2023-11-14 22:13:20+00:00"),
        ("01/02/2024 12:00", "None"),
        ("12:00:00", "None"),
    ],
)
def test_the_start_is_known_only_where_the_date_is_beyond_doubt(stamp, started):
    header = "date,time,a,b\n" if "," in stamp else "time,a,b\n"
    source = opened(with_times([stamp] * 3, header))
    source.advance(0)
    assert str(source.started) == started


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TRACE + "80,1,2,0,0\n", {}, "line 82, holds 2"),
        (TRACE + "80,1,1,0,081,1,1,0,0\n", {}, "line 82, has 9 cells"),
        (TRACE, {"columns": "2-4"}, "numbered 0 to 3"),
        (TRACE, {"columns": "1,1"}, "twice"),
        (TRACE, {"bands": "1M/1k"}, "1 bands for 4 columns"),
        (LEVELS, {"bands": "100M/1M"}, "No column lies in"),
        (table(LEVELS_DB[:, :1], "channel,level\n", "1{},"), {}, "column for each band"),
        (table(ONES[:, :1], "", "1000{:02}000,"), {}, "column for each band"),
        (table(10 ** (LEVELS_DB / 10 + 7)), {}, "--levels linear or --levels db"),
        (LEVELS, {"levels": "linear"}, "negative levels"),
        (table(np.tile(ONES[:3], 2501)[:, :10_001]), {}, "10,001 bands, over the limit of 10,000"),
        ("A title\n" * 1100 + TRACE, {}, "limit of 1,000 title lines"),
        ("This is line 7\n" * 1100 + TRACE, {}, "limit of 1,000 title lines"),
        ("Dear reader,\nthis is a letter.\n", {}, "no rows of readings"),
        ("0," * 10_020 + "\n", {}, "limit of 10,000"),
    ],
    ids=range(15),
)
def test_what_would_be_misread_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        play(text, ones="idle", **options)
