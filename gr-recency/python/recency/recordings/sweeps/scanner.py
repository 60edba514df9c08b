"""Reads the plain rows of a sweep log, as machine code."""

import numpy as np
from numpy.typing import NDArray

from recency.detection.bins import Floats, Ints
from recency.jit import kernel
from recency.native import native
from recency.recordings.sweeps.rows import HEAD_CELLS, Levels

UNREAD = -1

_Bytes = NDArray[np.uint8]
_NEWLINE, _SPACE, _QUOTE, _HASH, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE = b'\n "#+,-.09'
_LOWER_E, _LOWER_I, _LOWER_N = b"ein"
_FREQUENCIES = 3
_MOST_DIGITS = 18  # What a 64-bit integer holds.
_TENS = 10.0 ** np.arange(64)
# Unsigned indices spare Numba's test for negative ones, which costs a third of the time.
_0, _1, _2, _4, _8 = np.array([0, 1, 2, 4, 8], np.uint64)
_USUAL = int.from_bytes(b" -00.00", "little")
_DIGIT_PLACES = int.from_bytes(bytes([0, 0, 1, 1, 0, 1, 1]), "little")
# Adding 6 to a value over 9 carries into the fifth bit.
_DIGIT_BITS, _SIXES, _CARRIES = (each * _DIGIT_PLACES for each in (0x0F, 6, 0x10))


@native
def scan(
    data: _Bytes,
    delimiter: int,
    stamp_cells: int,
    heads: Floats,
    levels: Levels,
    counts: Ints,
    ends: Ints,
) -> None:
    """Put each line's numbers into `heads` and `levels`.

    `counts` gets each line's count of levels, and `ends` where the next line starts. A line that
    holds more than plain numbers and the tools' own marks for no reading is counted as UNREAD.
    """
    at = total = _0
    size, usual = np.uint64(len(data)), _USUAL | delimiter << 56
    for line in range(len(counts)):
        first = total
        plain = _ZERO <= data[at] <= _NINE
        cells = 0
        while plain and cells < stamp_cells:
            plain = data[at] != _NEWLINE and data[at] != _QUOTE
            if plain:
                cells += data[at] == delimiter
                at += _1
        cells = 0
        while plain:
            # Nearly every level is written as " -63.25,", which needs no branch for each byte.
            while cells >= HEAD_CELLS and at + _8 < size:
                hundredths = _usual_level(data, at, usual)
                if hundredths < 0:
                    break
                levels[total] = -0.01 * hundredths
                total += _1
                at += _8
            value, at, plain = _number(data, at, delimiter)
            if cells < HEAD_CELLS:
                heads[line, cells] = value
                plain = plain and (value == value or cells >= _FREQUENCIES)
                cells += 1
            else:
                levels[total] = value
                total += _1
            if data[at] == _NEWLINE:
                break
            at += _1
        while data[at] != _NEWLINE:
            at += _1
        at += _1
        counts[line] = np.int64(total - first) if plain else UNREAD
        total = total if plain else first
        ends[line] = at


@kernel
def _is_digit(byte: np.uint8) -> np.bool_:
    return np.uint8(byte - _ZERO) < 10


@kernel
def _usual_level(data: _Bytes, at: np.uint64, usual: int) -> int:
    """The four digits of the eight bytes at `at`, or -1 if those are not of the `usual` form.

    The bytes are taken as one word (SIMD within a register). XOR with the form leaves 0 for each
    mark and 0 to 9 for each digit.
    """
    word = np.int64(0)
    for byte in range(8):
        word |= np.int64(data[at + np.uint64(byte)]) << 8 * byte
    word ^= usual
    if word & ~_DIGIT_BITS | (word + _SIXES) & _CARRIES:
        return -1
    pairs = 10 * word + (word >> 8)
    return int(100 * (pairs >> 16 & 0xFF) + (pairs >> 40 & 0xFF))


@kernel
def _digits(data: _Bytes, at: np.uint64, value: int) -> tuple[int, np.uint64]:
    """Append the digits at `at` to `value`. Also return where they end."""
    while _is_digit(data[at]):
        value = 10 * value + (data[at] - _ZERO)
        at += _1
    return value, at


@kernel
def _number(data: _Bytes, at: np.uint64, delimiter: int) -> tuple[float, np.uint64, bool]:
    """A cell's value or NaN, where the cell ends, and whether it was understood."""
    while data[at] == _SPACE:
        at += _1
    sign = 1.0
    if data[at] == _MINUS:
        sign = -1.0
        at += _1
    whole, end = _digits(data, at, 0)
    digits, exponent, at = np.int64(end - at), np.int64(0), end
    if data[at] == _POINT or (data[at] == _COMMA and delimiter != _COMMA):
        whole, end = _digits(data, at + _1, whole)
        exponent, at = -np.int64(end - at - _1), end
        digits -= exponent
    if data[at] == _LOWER_E and digits and data[at + _1] in (_PLUS, _MINUS):
        power, end = _digits(data, at + _2, 0)
        exponent += -power if data[at + _1] == _MINUS else power
        digits += _MOST_DIGITS * (end != at + _4)  # Python reads all but two-digit exponents.
        at = end
    if data[at] != delimiter and data[at] != _NEWLINE:
        is_mark = data[at] == _HASH or (data[at] in (_LOWER_I, _LOWER_N) and not digits)
        while data[at] != delimiter and data[at] != _NEWLINE:
            at += _1
        return np.nan, at, is_mark
    if not 0 < digits <= _MOST_DIGITS or abs(exponent) >= len(_TENS):
        return np.nan, at, not digits
    value = whole / _TENS[-exponent] if exponent < 0 else whole * _TENS[exponent]
    return sign * value, at, True
