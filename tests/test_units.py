import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recency.errors import InputError
from recency.units import parse_hertz, parse_seconds


@pytest.mark.parametrize(
    "text",
    [
        "433.92M", "433.92 MHz", "433920000", "4.3392e8", "4.3392E+08", "433.92m", "433.92mhz",
        " 433920 KHZ ", "0.43392G", "433M92", "433,92 MHz", "433,920,000", "433 920 000 Hz",
        "433_920_000", "433.92\xa0MHz", "433.92MS/s", "433.92 Msps", "+433.92M",
    ],
)  # fmt: skip
def test_each_spelling_gives_exactly_the_same_frequency(text):
    assert parse_hertz(text) == 433_920_000


def test_offsets_may_be_zero_or_negative():
    assert [parse_hertz(text) for text in ("0", "-100k", "\u2212.5M")] == [0, -1e5, -5e5]


@pytest.mark.parametrize("text", ["", "M", "nan", "inf", "1e999", "1.5M6", "4 33M", "2x", "1..2"])
def test_what_is_no_frequency_is_refused(text):
    with pytest.raises(InputError):
        parse_hertz(text)


def test_a_comma_that_could_mean_two_things_is_not_guessed():
    with pytest.raises(InputError, match="decimals or thousands"):
        parse_hertz("433,920 MHz")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("500ms", 0.5), ("500 MS", 0.5), ("1h", 3600), ("2", 2), ("2e-3", 0.002), ("5m", 300),
        ("200\u00b5s", 2e-4), ("200us", 2e-4), ("1h30m", 5400), ("1,5 s", 1.5), ("2 days", 172800),
        ("1:00:30", 3630),
    ],
)  # fmt: skip
def test_lengths_of_time(text, seconds):
    assert parse_seconds(text) == seconds


@pytest.mark.parametrize("text", ["", "ms", "-1s", "1h30", "2 MHz", "nan", "1e999s"])
def test_what_is_no_length_of_time_is_refused(text):
    with pytest.raises(InputError):
        parse_seconds(text)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.text("0123456789.,eE+- kMGhzsm/:_\u00b5\u0663", max_size=12) | st.text(max_size=8))
def test_any_text_gives_a_finite_number_or_our_error(text):
    for parse in (parse_hertz, parse_seconds):
        try:
            value = parse(text)
        except InputError:
            continue
        assert math.isfinite(value)
