"""The cells of a line of CSV and the numbers in them, in any spreadsheet's spelling."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence

DELIMITERS = (";", "\t", ",", "|", " ")
MAX_LEVEL_DB = 300.0

# What C libraries and spreadsheets write for no number: nan, -nan(ind), -1.#J, #N/A, n/a, a dash.
_NO_READING = re.compile(r"[-+]?(nan.*|inf.*|n/?a|n\.a\.|none|null|[\d.,]*#.*|[-?\u2013\u2014]*)")
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")


def split(line: str, delimiter: str) -> list[str]:
    """Cut a line into cells, which may keep their spaces. The delimiter " " is any white space."""
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            line = line.replace('"', "")
    return line.split(None if delimiter == " " else delimiter)


def number(cell: str) -> float | None:
    """The number in a cell: NaN for a mark of no reading, and None for any other text.

    >>> number(" -45,25"), number("2.400.000.000"), number("-1.#J"), number("date")
    (-45.25, 2400000000.0, nan, None)
    """
    text = unicodedata.normalize("NFKC", cell.strip()[:100]).replace("\N{MINUS SIGN}", "-")
    text = text.lower().removesuffix("dbm").removesuffix("db")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        if negative := _ACCOUNTING.fullmatch(text):
            return number("-" + (negative[1] or negative[2]))
        if grouped := _GROUPED.fullmatch(text):
            whole = text[: grouped.start(2) - 1] if grouped[2] else text
            return number(f"{whole.replace(grouped[1], '')}.{grouped[2] or 0}")
        return math.nan if _NO_READING.fullmatch(text) else None
    return value if math.isfinite(value) else math.nan


def is_number(cell: str) -> bool:
    """Whether a cell holds a reading."""
    value = number(cell)
    return value is not None and not math.isnan(value)


def numbers(cells: Sequence[str]) -> tuple[list[float], str | None]:
    """The numbers in some cells, with NaN for text; and the first such text, if there is any."""
    try:
        return list(map(float, cells)), None
    except ValueError:
        values = list(map(number, cells))
    stray = cells[values.index(None)] if None in values else None
    return [math.nan if value is None else value for value in values], stray


def ends_in_mid_level(cells: Sequence[str]) -> bool:
    """Whether the last cell of a file looks like the start of a level, as -4 is of -45.2."""
    if len(cells) < 2:
        return False
    before, last = cells[-2].strip(), cells[-1].strip()
    if re.search("[.,]", last):
        return False
    whole, *decimals = re.split("[.,]", before)
    return len(last) < len(whole) and bool(decimals or last.startswith("-"))
