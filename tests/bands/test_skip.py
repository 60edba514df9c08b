"""Which bands --skip excludes."""

import pytest

from recency import Band, InputError
from recency.bands.lists import parse_bands
from recency.bands.skip import parse_skip, skipped_bands


def test_zigbee_less_wifi_leaves_the_four_channels_between():
    bands = parse_bands("zigbee")
    skipped = skipped_bands(bands, parse_skip("wifi-1-6-11"))
    kept = [band.name for number, band in enumerate(bands) if number not in skipped]
    assert kept == ["ch 15", "ch 20", "ch 25", "ch 26"]


def test_ranges_that_overlap_count_once(caplog):
    skip = parse_skip("100M:100.4M,100M:100.4M,100.1M:100.3M,101M:101.3M,101.7M:102M")
    assert skipped_bands(parse_bands("100M:103M:1M"), skip) == [1]
    assert not caplog.records


def test_a_column_with_only_a_centre_is_skipped_by_that():
    assert skipped_bands([Band(1e8), Band(2e8), Band()], parse_skip([(2e8, 1e3)])) == [1]


@pytest.mark.parametrize(("band", "cause"), [(Band(1e8, 1e5), "none of"), (Band(), "frequencies")])
def test_a_skip_that_cannot_work_is_refused(band, cause):
    with pytest.raises(InputError, match=cause):
        skipped_bands([band], parse_skip("100M/1M"))
