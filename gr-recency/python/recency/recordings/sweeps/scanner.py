"""Reads the plain rows of a long sweep log as machine code. Numba compiles `scan`."""

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import Floats, Ints

UNREAD = -1

_NEWLINE, _SPACE, _QUOTE, _HASH, _COMMA, _MINUS, _POINT, _ZERO, _NINE = b'\n "#,-.09'
_LOWER_I, _LOWER_N = b"in"
_FREQUENCIES = 3
_TENS = 10.0 ** np.arange(19)


def scan(
    data: NDArray[np.uint8],
    delimiter: int,
    stamp_cells: int,
    values: Floats,
    counts: Ints,
    ends: Ints,
) -> int:
    """Put the numbers after each line's stamp into `values`, and return how many there are.

    `counts` gets each line's share of them, and `ends` where the next line starts. A line that
    holds more than plain decimals and the tools' own marks for no reading is counted as UNREAD.
    """
    # Unsigned indices spare Numba's test for negative ones, which costs a third of the time.
    one = np.uint64(1)
    at = total = np.uint64(0)
    for line in range(len(counts)):
        first = total
        plain = _ZERO <= data[at] <= _NINE
        cells = 0
        while plain and cells < stamp_cells:
            plain = data[at] != _NEWLINE and data[at] != _QUOTE
            if plain:
                cells += data[at] == delimiter
                at += one
        while plain:
            while data[at] == _SPACE:
                at += one
            sign = 1.0
            if data[at] == _MINUS:
                sign = -1.0
                at += one
            whole = digits = decimals = 0
            while _ZERO <= data[at] <= _NINE:
                whole = 10 * whole + (data[at] - _ZERO)
                digits += 1
                at += one
            if data[at] == _POINT or (data[at] == _COMMA and delimiter != _COMMA):
                at += one
                while _ZERO <= data[at] <= _NINE:
                    whole = 10 * whole + (data[at] - _ZERO)
                    decimals += 1
                    at += one
            digits += decimals
            if data[at] != delimiter and data[at] != _NEWLINE:
                plain = data[at] == _HASH or (data[at] in (_LOWER_I, _LOWER_N) and not digits)
                digits = 0
                while data[at] != delimiter and data[at] != _NEWLINE:
                    at += one
            plain = plain and digits < len(_TENS) and (digits > 0 or total - first >= _FREQUENCIES)
            values[total] = sign * whole / _TENS[decimals] if plain and digits else np.nan
            total += one
            if data[at] == _NEWLINE:
                break
            at += one
        while data[at] != _NEWLINE:
            at += one
        at += one
        counts[line] = np.int64(total - first) if plain else UNREAD
        total = total if plain else first
        ends[line] = at
    return int(total)
