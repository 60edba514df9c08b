from contextlib import suppress

import pytest
from hypothesis import given

from recency.bands.band import Band
from recency.bands.lists import parse_bands
from recency.bands.presets import PRESETS
from recency.errors import InputError
from tests.damage import SEEDED, damaged

BANDS = (Band(433.92e6, 200e3, "Garage"), Band(868.3e6, 12.5e3, "Café", snr_db=7.5))
TYPED = "Garage=433.92M/200k,Café=868.3M/12.5k/7.5dB"
CSV = "name,center_hz,width_hz,snr_db\nGarage,433920000,200000,\nCafé,868300000,12500,7.5\n"
TOML = """version = 1
[[band]]
name = "Garage"
center = "433.92 MHz"
width_hz = 200e3
[[band]]
name = "Café"
low = "868.29375M"
high = "868.30625M"
snr_db = 7.5
"""


def from_file(folder, data, name="bands.csv"):
    (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return parse_bands(str(folder / name))


def test_typed_bands_keep_their_order_names_and_snr():
    assert parse_bands(TYPED) == BANDS
    assert parse_bands(" 868M / 1 mhz ; 433.92e6/200000, ") == (
        Band(868e6, 1e6),
        Band(433.92e6, 2e5),
    )


def test_a_range_is_filled_from_its_low_edge(caplog):
    bands = parse_bands("863M:870M:200k")
    assert (len(bands), bands[0], bands[-1]) == (35, Band(863.1e6, 2e5), Band(869.9e6, 2e5))
    assert len(parse_bands("0:1G:1M")) == 1000
    assert not caplog.records


def test_offsets_and_pairs():
    offsets = (Band(-1e5, 5e4), Band(0, 1e5))
    assert parse_bands("-100k/50k,0/100k") == parse_bands([(-1e5, 5e4), offsets[1]]) == offsets
    assert parse_bands("868M/100Hz") == parse_bands([(868e6, 100)]) == (Band(868e6, 100),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("433.92/0.2", r"Did you mean 433.92M/0.2M\?"),
        ("433.92/200k", r"Did you mean 433.92M/200k\?"),
        ("868.3M/600", r"Did you mean 868.3M/600k\?"),
        ("2412/20", r"Did you mean 2412M/20M\?"),
        ("863:870:0.2", r"Did you mean 863M:870M:0.2M\?"),
        ("863:870M:200k", r"Did you mean 863M:870M:200k\?"),
        ("863M-870M/200k", r"Did you mean 863M:870M:200k\?"),
        ("870M:863M:200k", r"Did you mean 863M:870M\?"),
        ("433.92M:200k", r"Did you mean 433.92M/200k"),
        ("200k/433.92M", r"Did you mean 433.92M/200k\?"),
        ("433,92M/200k", "decimals with a point"),
        ("433.92M", "needs a width"),
        ("433.92M/200k/15", "15dB"),
        ("433.92M/0", "above zero"),
        ("eu686", r"Did you mean eu868\?"),
        ("802.15", r"Did you mean 802.15.4\?"),
        ("missing.csv", "Cannot read missing.csv"),
        ("1M/1k,2M/1k,1000k/1000Hz", "Bands 0 and 2 are both"),
        ("0:6G:1k", "6,000,000 bands, and the limit is 10,000"),
        ("", "empty"),
    ],
)
def test_a_slip_is_told_what_was_probably_meant(text, message):
    with pytest.raises(InputError, match=message):
        parse_bands(text)


def test_overlapping_bands_earn_one_warning(caplog):
    assert len(parse_bands("868.1M/600k,868.3M/600k,868.5M/600k")) == 3
    (record,) = caplog.records
    assert "Did you mean a width of 200 kHz" in record.message


@pytest.mark.parametrize(
    ("name", "count", "channels_mhz"),
    [
        ("Wi-Fi 2.4", 13, {1: 2412, 6: 2437, 13: 2472}),
        ("802.15.4", 16, {11: 2405, 26: 2480}),
        ("BLE", 40, {37: 2402, 0: 2404, 10: 2424, 38: 2426, 11: 2428, 36: 2478, 39: 2480}),
        ("lora-eu868", 8, {0: 868.1, 2: 868.5, 3: 867.1}),
        ("US915", 64, {0: 902.3, 63: 914.9}),
        ("pmr446", 16, {1: 446.00625, 16: 446.19375}),
        ("lpd433", 69, {1: 433.075, 69: 434.775}),
        ("Wi-Fi 5 GHz", 25, {36: 5180, 64: 5320, 100: 5500, 144: 5720, 149: 5745, 165: 5825}),
        ("uhf-tv-8", 28, {21: 474, 48: 690}),
        ("uhf-tv-6", 23, {14: 473, 36: 605}),
        ("meshtastic-eu", 1, {1: 869.525}),
        ("meshtastic-eu433", 4, {4: 433.875}),
        ("meshtastic-us", 104, {20: 906.875, 104: 927.875}),
        ("raceband", 8, {1: 5658, 4: 5769, 8: 5917}),
    ],
)
def test_presets_follow_their_channel_plans(name, count, channels_mhz):
    centers_mhz = {
        int(b.name.split()[-1].lstrip("R")): b.center_hz / 1e6 for b in parse_bands(name)
    }
    assert len(centers_mhz) == count
    assert {number: centers_mhz[number] for number in channels_mhz} == channels_mhz


def test_presets_raise_no_warning_and_mix_with_bands(caplog):
    for name, bands in PRESETS.items():
        assert parse_bands(f"{name},100M/1M") == (*bands, Band(100e6, 1e6))
    assert not caplog.records


@pytest.mark.parametrize(
    "data",
    [
        CSV,
        CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("My bands,,,\n,,,\n" + CSV + ",,,\n# the end\n").encode("utf-8-sig"),
        "Frequency (MHz);BW [kHz];Label;SNR\n433,920;200;Garage;\n868,300;12,5;Café;7,5".encode(
            "cp1252"
        ),
        "centre,width,name,snr,owner\nMHz,kHz,,dB,\n433.92,200,Garage,,us\n868.3,12.5,Café,7.5,",
        TOML,
    ],
    ids=["plain", "unicode text", "title", "semicolons", "units row", "toml"],
)
def test_a_file_as_people_save_it(tmp_path, data):
    assert from_file(tmp_path, data) == BANDS


def test_a_file_needs_no_header(tmp_path):
    bands = from_file(tmp_path, "433.92M,200k,Garage\n#1,868M,1M\n# 869M,1M\n870M/1M\n")
    assert bands == (BANDS[0], Band(868e6, 1e6, "#1"), Band(870e6, 1e6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("width_hz", "widht_hz"), r"Did you mean width\?"),
        (CSV.replace("snr_db", "srn_db"), r"Did you mean snr_db\?"),
        (TOML.replace("center", "centr"), r"band 0: Unknown key 'centr'. Did you mean center\?"),
        (TOML.replace("version = 1", "version = 2"), "Upgrade"),
        ("# version 2\n" + CSV, "Upgrade"),
        (CSV.replace("433920000", "433.92"), r"line 2: .*Did you mean 433.92M"),
        (CSV.replace("7.5", "7,5"), "line 3.*decimals with a point"),
        ("center,width\n#REF!,200k\n1M,1k", "line 2: '#REF!' is not a frequency"),
        ("center,width\n", "lists no bands"),
    ],
    ids=range(9),
)
def test_a_mistake_in_a_file_is_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_file(tmp_path, text)


@SEEDED
@given(data=damaged(CSV.encode()) | damaged(TOML.encode()))
def test_a_damaged_file_gives_bands_or_our_error(tmp_path_factory, data):
    with suppress(InputError):
        assert all(band.width_hz > 0 for band in from_file(tmp_path_factory.getbasetemp(), data))


@SEEDED
@given(damaged(f"{TYPED},863M:865M:200k,ble".encode()))
def test_damaged_typing_gives_bands_or_our_error(data):
    with suppress(InputError):
        assert all(band.width_hz > 0 for band in parse_bands(data.decode(errors="replace")))
