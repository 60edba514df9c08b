"""Every form of --bands: typed bands and ranges, presets and files."""

import logging
import os.path
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from recency.bands.band import Band, hertz
from recency.bands.files import read_band_file
from recency.bands.presets import PRESETS, find_preset
from recency.bands.text import band_range, centred_band, check_count, parse_decibels
from recency.errors import InputError
from recency.textfiles import suggestion
from recency.units import quote

log = logging.getLogger(__name__)

_FORMS = "Write centre/width, as in 433.92M/200k, or low:high:width, as in 863M:870M:200k."
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?\s*\.?\d")
_SNR = re.compile(r"(.*)[/:@]([^/:@]*db)", re.IGNORECASE)
_PRESET_BANDS = frozenset(band for bands in PRESETS.values() for band in bands)

Bands = str | Path | Sequence[Band | tuple[float, float]]
"""As --bands takes them, or a list of Band or of (center_hz, width_hz)."""


def parse_bands(spec: Bands) -> tuple[Band, ...]:
    """Read a list of bands: as typed after --bands, from a file, or as (centre, width) in hertz.

    Bands that overlap earn a warning, and a repeated one is refused.

    >>> [str(band) for band in parse_bands("433.92M/200k, 868M:869M:500k")]
    ['433.92 MHz / 200 kHz', '868.25 MHz / 500 kHz', '868.75 MHz / 500 kHz']
    """
    bands = read_bands(spec)
    _check_overlaps(bands)
    return tuple(bands)


def read_bands(spec: Bands) -> list[Band]:
    """The same, whether or not they overlap."""
    if isinstance(spec, Path):
        bands = read_band_file(spec)
    elif isinstance(spec, str):
        bands = _from_text(spec.strip())
    else:
        check_count(len(spec))
        bands = [_from_value(item) for item in spec]
    if not bands:
        raise InputError(f"The list of bands is empty. {_FORMS}")
    return bands


def _from_value(item: Band | tuple[float, float]) -> Band:
    if isinstance(item, Band):
        return item
    try:
        center_hz, width_hz = item
    except (TypeError, ValueError):
        raise InputError(
            f"A band is a Band or a pair (center_hz, width_hz), not {quote(str(item))}."
        ) from None
    return centred_band(str(center_hz), width_hz if isinstance(width_hz, str) else f"{width_hz}Hz")


def _from_text(text: str) -> list[Band]:
    if find_preset(text) is None and _names_a_file(text):
        return read_band_file(Path(os.path.expanduser(text)))  # noqa: PTH111
    bands: list[Band] = []
    for item in re.split(r"[,;\n]", text):
        if re.fullmatch(r"\s*\d+", item) and f"{item}," in text and re.search(r"\d,\d", text):
            raise InputError(
                f"A comma separates bands, so {quote(text)} starts a band with just {item.strip()}."
                f" Write decimals with a point. {_FORMS}"
            )
        if item.strip():
            bands += _from_item(item.strip())
            check_count(len(bands))
    return bands


def _names_a_file(text: str) -> bool:
    # Unlike Path.exists, this does not raise on a list too long to be a file's name.
    exists = os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112
    suffixed = text.lower().endswith((".csv", ".tsv", ".toml", ".txt"))
    return exists or (text.isprintable() and (suffixed or text.startswith(("/", "./", "~/"))))


def _from_item(item: str) -> list[Band]:
    """[name=]place[/SNR dB], where the place is a band, a range or a preset."""
    name, _, place = (part.strip() for part in item.rpartition("="))
    with_snr = _SNR.fullmatch(place)
    bands = _from_place(with_snr[1].strip() if with_snr else place)
    if with_snr:
        bands = [replace(band, snr_db=parse_decibels(with_snr[2])) for band in bands]
    if name:
        bands = [
            replace(band, name=name if len(bands) == 1 else f"{name} {band.name or number}")
            for number, band in enumerate(bands)
        ]
    return bands


def _from_place(text: str) -> list[Band]:
    if preset := find_preset(text):
        return list(preset)
    if not _STARTS_AS_NUMBER.match(text) or re.fullmatch(r"802[\d.]*", text):
        raise InputError(
            f"{quote(text)} is not a band, a preset or a file. {suggestion(text, PRESETS)}"
        )
    centred, ranged = text.split("/"), text.split(":")
    if len(centred) == 2 and len(ranged) == 1 and "-" not in re.sub(r"^-|[eE]-", "", centred[0]):
        return [centred_band(*centred)]
    if len(ranged) in (2, 3) and len(centred) == 1:
        bands = band_range(*ranged)
        _note_remainder(text, bands, band_range(*ranged[:2])[0] if len(ranged) == 3 else bands[0])
        return bands
    raise InputError(f"{quote(text)} is not a band. {_repair(text)}")


def _repair(text: str) -> str:
    parts = [part.strip() for part in re.split(r"[/:]|(?<=[^eE])-", text)]
    if len(parts) == 1:
        return f"It needs a width, as in {parts[0][:20]}/200k."
    if len(parts) == 3 and text.count("/") == 2 and re.fullmatch(r"[\d.]+", parts[2]):
        return f"An SNR needs its unit: {text}dB."
    return f"Did you mean {':'.join(parts)}? {_FORMS}" if len(parts) <= 3 else _FORMS


def _note_remainder(text: str, bands: list[Band], span: Band) -> None:
    left_hz = span.edges_hz[1] - bands[-1].edges_hz[1]
    if left_hz > 0.01:
        log.info(f"{text} holds {len(bands)} whole bands; the last {hertz(left_hz)} is left out.")


def _check_overlaps(bands: list[Band]) -> None:
    placed = sorted(
        (tuple(round(edge_hz, 3) for edge_hz in band.edges_hz), number)
        for number, band in enumerate(bands)
        if band.center_hz is not None and band.width_hz is not None
    )
    overlaps = []
    for (edges, first), (next_edges, second) in pairwise(placed):
        if edges == next_edges:
            raise InputError(
                f"Bands {first} and {second} are both {bands[first]}. "
                "Correct the centre of one, or remove it."
            )
        if next_edges[0] < edges[1] - 0.01 and not {bands[first], bands[second]} <= _PRESET_BANDS:
            overlaps.append((first, second, abs(sum(next_edges) - sum(edges)) / 2))
    if overlaps:
        first, second, apart_hz = overlaps[0]
        others = f", as do {len(overlaps) - 1} more pairs" if len(overlaps) > 1 else ""
        meant = f" Did you mean a width of {hertz(apart_hz)}, their spacing?" if apart_hz else ""
        log.warning(
            f"Bands {first} ({bands[first]}) and {second} ({bands[second]}) overlap{others}, "
            f"so one signal can make both busy.{meant}"
        )
