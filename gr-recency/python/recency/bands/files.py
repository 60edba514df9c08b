"""Band lists in CSV and TOML files."""

import csv
import io
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import dropwhile, zip_longest
from pathlib import Path

import msgspec

from recency.bands.band import Band
from recency.bands.text import band_range, centred_band, check_count, is_bare, parse_decibels
from recency.errors import InputError
from recency.textfiles import (
    check_version,
    closest,
    is_comment,
    is_total,
    parse_toml,
    read_text,
    suggestion,
)
from recency.units import quote

log = logging.getLogger(__name__)

FORMAT_VERSION = 1

_KEYS = ("name", "center", "width", "low", "high", "snr_db", "noise_floor_db")
_SPELLINGS = {
    "name": "name label channel ch channelname band bandname",
    "center": "center centre frequency freq centerfrequency centrefrequency centerfreq fc",
    "width": "width bandwidth bw",
    "low": "low lowedge start",
    "high": "high highedge stop end",
    "snr_db": "snr",
    "noise_floor_db": "noisefloor floor",
    "": "note notes comment comments description remarks",
}
_KEY_OF = {word: key for key, words in _SPELLINGS.items() for word in words.split()}
_UNIT = re.compile(r"(.+?)([kmg]?hz|dbm?|dbfs)?")
_NUMBER = re.compile(r"[-+\u2212]?[\d.,' _]*\d[\d.]*(e[-+]?\d+)?\s*[kmg]?\d*(hz)?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"^(-?\d+),(?=\d+ ?[A-Za-z]{0,3}$)")

Entry = Mapping[str, str]
Row = tuple[int, list[str]]


class _BandFile(msgspec.Struct):
    version: int = FORMAT_VERSION
    band: list[dict[str, str | int | float]] = []
    bands: list[dict[str, str | int | float]] = []


def read_band_file(path: Path) -> list[Band]:
    """Read a file of bands, in the order given."""
    text = read_text(path)
    is_toml = path.suffix.lower() == ".toml" or re.search(r"(?m)^ *(\[\[band|bands *= *\[)", text)
    bands: list[Band] = []
    for place, entry in _toml_entries(text, path) if is_toml else _csv_entries(text, path):
        try:
            bands += _bands(entry)
            check_count(len(bands))
        except InputError as error:
            raise InputError(f"{path}, {place}: {error}") from error
    if not bands:
        raise InputError(f"{path} lists no bands. Each needs a center and a width.")
    return bands


def _toml_entries(text: str, path: Path) -> Iterator[tuple[str, Entry]]:
    file = parse_toml(text, path, _BandFile, FORMAT_VERSION)
    for number, table in enumerate(file.band + file.bands):
        yield f"band {number}", {key: str(value) for key, value in table.items()}


def _csv_entries(text: str, path: Path) -> Iterator[tuple[str, Entry]]:
    if version := re.search(r"(?im)^#.{0,40}?\bversion[ =:]+(\d{1,9})", text):
        check_version(path, int(version[1]), FORMAT_VERSION)
    rows = max((_rows(text, path, delimiter) for delimiter in ";\t,|"), key=_fit)
    header, rows = _split_header(rows, path)
    for line, cells in rows:
        keys, cells = (header, cells) if header else _without_header(cells)
        pairs = list(zip_longest(keys, cells, fillvalue=""))
        if any(cell and not key for key, cell in pairs):
            raise InputError(
                f"{path}, line {line}, has a value in a column with no heading. Add a header, put "
                "a name that holds a comma in quotes, and write decimals with a point."
            )
        yield f"line {line}", {key: cell for key, cell in pairs if cell}


def _split_header(rows: list[Row], path: Path) -> tuple[list[str], list[Row]]:
    """The headings, with the units of any row of those, and the rows of bands."""
    start = next((n for n, (_, cells) in enumerate(rows) if _is_header(cells)), None)
    if start is None:
        return [], list(dropwhile(lambda row: not any(map(_NUMBER.match, row[1])), rows))
    header = rows[start][1]
    rows = [(line, cells) for line, cells in rows[start:] if cells != header]
    if rows and not re.search(r"\d", "".join(rows[0][1])):
        units = [cell.strip("[]()") if "hz" in cell.lower() else "" for cell in rows.pop(0)[1]]
        pairs = zip_longest(header, units, fillvalue="")
        header = [name if _meaning(name)[1] else name + unit for name, unit in pairs]
    # A heading that is close to a known one is a slip, and is refused later.
    others = [name for name in header if name and _meaning(name)[0] is None]
    others = [name for name in others if not closest(name, _KEYS)]
    if others:
        log.warning(f"{path}: the column {quote(others[0])} is unknown, and is left out.")
    return ["note" if name in others else name for name in header], rows


def _rows(text: str, path: Path, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}, is not CSV: {error}.") from error
    if delimiter == ";":  # Spreadsheets choose it where the comma marks decimals.
        rows = [(n, [_DECIMAL_COMMA.sub(r"\1.", cell) for cell in cells]) for n, cells in rows]
    return [(line, cells) for line, cells in rows if any(cells) and not _is_remark(cells)]


def _is_remark(cells: list[str]) -> bool:
    numbered = re.fullmatch(r"#\d{1,2}", cells[0])
    return (is_comment(cells[0]) and not numbered and not _is_header(cells)) or is_total(cells[0])


def _fit(rows: list[Row]) -> tuple[bool, int]:
    """How well a delimiter splits the file: into a header, and into rows with two numbers."""
    numbers = (sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) for _, cells in rows)
    return any(_is_header(cells) for _, cells in rows), sum(count >= 2 for count in numbers)


def _is_header(cells: list[str]) -> bool:
    named = any(_meaning(cell)[0] in _KEYS for cell in cells)
    return named and sum(map(bool, cells)) > 1 and not any(map(_NUMBER.fullmatch, cells))


def _without_header(cells: list[str]) -> tuple[list[str], list[str]]:
    """Keys and values for a row of centre and width, or of a typed band, with a name at one end."""
    cells = [cell for cell in cells if cell]
    named_first = len(cells) > 1 and not re.match(r"[-+]?\d", cells[0])
    named_last = len(cells) > 1 and not named_first and not _NUMBER.fullmatch(cells[-1])
    name = cells.pop(0) if named_first else cells.pop() if named_last else ""
    keys = ["low", "high", "width"] if ":" in cells[0] else ["center", "width"]
    return ["name", *keys], [name, *re.split("[/:]", cells[0]), *cells[1:]]


def _meaning(heading: str) -> tuple[str | None, str]:
    """The key and the unit that a heading such as `Frequency (MHz)` stands for."""
    match = _UNIT.fullmatch(re.sub(r"[^a-z0-9]", "", heading[:100].lower()))
    return (_KEY_OF.get(match[1]), match[2] or "") if match else (None, "")


def _bands(entry: Entry) -> list[Band]:
    values: dict[str, str] = {}
    for heading, value in entry.items():
        key, unit = _meaning(heading)
        if key is None:
            raise InputError(f"Unknown key {quote(heading)}. {suggestion(heading, _KEYS)}")
        if key and key in values:
            raise InputError(f"{key} is given twice, once as {quote(heading)}.")
        # A centre of 433.92 is a slip even under the heading center_hz, so it stays bare.
        stated = unit.endswith("hz") and (unit != "hz" or key == "width")
        bare = is_bare(value) and re.match(r"[-+\u2212]?\.?\d", value)
        values[key] = value + unit if stated and bare else value
    snr_db, floor_db = (parse_decibels(values[k]) if k in values else None for k in _KEYS[-2:])
    return [
        replace(band, name=values.get("name") or None, snr_db=snr_db, noise_floor_db=floor_db)
        for band in _place(values)
    ]


def _place(values: Entry) -> list[Band]:
    given = values.keys() & {"center", "width", "low", "high"}
    if given == {"center", "width"}:
        return [centred_band(values["center"], values["width"])]
    if given - {"width"} == {"low", "high"}:
        return band_range(values["low"], values["high"], values.get("width"))
    raise InputError("A band needs a center and a width, or else a low and a high edge.")
