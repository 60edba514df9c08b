import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recency.bands.band import Band
from recency.bands.lists import parse_bands
from recency.errors import InputError
from recency.sensing.tuning import Tuner, plan_tunings, reference_tunings, side_of, with_spares

HACKRF = Tuner(20e6, 15e6, 100e3, ((1e6, 6e9),))
RTLSDR = Tuner(2.4e6, 2.04e6, 5e3, ((24e6, 1764e6),))


def offsets_hz(band, view):
    return [edge_hz - view.center_hz for edge_hz in band.edges_hz]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(400e6, 450e6), st.floats(1e3, 7e6)), min_size=1, max_size=30))
def test_every_band_is_seen_off_dc_and_inside_the_filter(places):
    bands = [Band(*place) for place in places]
    tunings = plan_tunings(bands, HACKRF)
    assert {number for view in tunings for number in view.bands} == set(range(len(bands)))
    assert len(tunings) <= len(bands)
    for view in tunings:
        for number in view.bands:
            low_hz, high_hz = offsets_hz(bands[number], view)
            assert -7.5e6 - 1 < low_hz < high_hz < 7.5e6 + 1
            assert low_hz > 100e3 - 1 or high_hz < -100e3 + 1


@pytest.mark.parametrize(
    ("bands", "tuner", "tunings"),
    [
        ("pmr446", RTLSDR, 1),
        ("eu868", RTLSDR, 1),
        ("us915", RTLSDR, 7),
        ("863M:870M:200k", HACKRF, 1),
        ("802.15.4", HACKRF, 6),
        ("ble", HACKRF, 8),
        ("wifi", HACKRF, 13),
    ],
)
def test_bands_share_tunings(bands, tuner, tunings):
    assert len(plan_tunings(parse_bands(bands), tuner)) == tunings


@pytest.mark.parametrize("width_hz", [8e6, 14.9e6, 20e6])
def test_a_band_too_wide_to_lie_beside_dc_keeps_its_middle_off_it(width_hz):
    (view,) = plan_tunings([Band(2437e6, width_hz)], HACKRF)
    assert 300e3 <= abs(view.center_hz - 2437e6) <= max(300e3, 7.5e6 - width_hz / 2)


@pytest.mark.parametrize("band", [Band(24e6, 100e3), Band(1764e6, 100e3), Band(1764e6, 2e6)])
def test_a_band_at_the_end_of_the_range_is_seen_from_inside_it(band):
    tunings = plan_tunings([band], RTLSDR)
    assert all(
        RTLSDR.range_at(view.center_hz) for view in tunings + reference_tunings(tunings, RTLSDR)
    )
    assert tunings[0].center_hz != band.center_hz


@pytest.mark.parametrize(
    ("band", "words"),
    [
        (Band(2.4e9, 1e6), "out of this radio's reach"),
        (Band(1e9, 3e6), "wider"),
        (Band(), "centre"),
    ],
)
def test_a_band_that_the_radio_cannot_show_is_refused(band, words):
    with pytest.raises(InputError, match=words):
        plan_tunings([Band(433e6, 1e5), band], RTLSDR)


def test_a_pinned_band_is_seen_only_from_its_tuning_and_others_share_it():
    bands = [Band(center_hz, 1e6) for center_hz in (400e6, 402e6, 407e6)]
    tunings = plan_tunings(bands, HACKRF, {1: 396e6})
    assert (tunings[0].center_hz, tunings[0].bands) == (396e6, (0, 1))
    assert 1 not in tunings[1].bands


def test_only_a_plan_that_one_signal_could_fill_gets_reference_views():
    narrow = plan_tunings(parse_bands("2437M/20M"), HACKRF)
    below, above = reference_tunings(narrow, HACKRF)
    assert below.bands == above.bands == ()
    assert below.center_hz < 2437e6 - 25e6 and above.center_hz > 2437e6 + 25e6
    assert reference_tunings(plan_tunings(parse_bands("ble"), HACKRF), HACKRF) == ()


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(400e6, 450e6), st.floats(1e3, 7e6)), min_size=1, max_size=30))
def test_with_the_spares_each_band_is_seen_once_from_each_side(places):
    bands = [Band(*place) for place in places]
    tunings = with_spares(plan_tunings(bands, HACKRF), bands, HACKRF)
    for number, band in enumerate(bands):
        showing = [tuning for tuning in tunings if number in tuning.bands]
        assert sorted(side_of(tuning, band) for tuning in showing) == [0, 1]
        assert not showing[0].spare
        assert all(abs(hz) < 7.5e6 + 1 for tuning in showing for hz in offsets_hz(band, tuning))
