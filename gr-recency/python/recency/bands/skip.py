"""--skip: frequencies to leave out.

A band that lies half or more in them is excluded. Any other is judged by the rest of its width.
"""

from collections.abc import Sequence

from recency.bands.band import Band
from recency.bands.lists import Bands, read_bands
from recency.errors import InputError


def parse_skip(spec: Bands | None) -> tuple[Band, ...]:
    """Read any form of --bands. Here they may overlap."""
    return tuple(read_bands(spec)) if spec else ()


def skipped_spans_hz(skip: Sequence[Band]) -> list[tuple[float, float]]:
    """The low and high edges of what is left out: ascending, and joined where they overlap."""
    spans: list[tuple[float, float]] = []
    for low_hz, high_hz in sorted(band.edges_hz for band in skip):
        if spans and low_hz <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(high_hz, spans[-1][1])
        else:
            spans.append((low_hz, high_hz))
    return spans


def skipped_bands(bands: Sequence[Band], skip: Sequence[Band]) -> list[int]:
    """The numbers of the bands to exclude.

    >>> skipped_bands(parse_skip("100M:103M:1M"), parse_skip("100.5M/10k,102M:103M"))
    [2]
    """
    if not skip:
        return []
    if all(band.center_hz is None for band in bands):
        raise InputError("--skip needs bands with frequencies. Give --bands, or use --columns.")
    spans_hz = skipped_spans_hz(skip)
    skipped = [number for number, band in enumerate(bands) if _is_covered(band, spans_hz)]
    if len(skipped) == len(bands):
        raise InputError("--skip leaves none of the bands. Skip less, or give other --bands.")
    return skipped


def _is_covered(band: Band, spans_hz: list[tuple[float, float]]) -> bool:
    if band.center_hz is None:
        return False
    if band.width_hz is None:
        return any(low_hz <= band.center_hz <= high_hz for low_hz, high_hz in spans_hz)
    low_hz, high_hz = band.edges_hz
    covered_hz = sum(max(0.0, min(high_hz, high) - max(low_hz, low)) for low, high in spans_hz)
    return covered_hz >= band.width_hz / 2
