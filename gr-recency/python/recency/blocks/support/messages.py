"""Our values as PMT messages, and back. docs/gnuradio.md describes each message."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
import pmt

from recency.detection.reading import Reading
from recency.errors import InputError

Pmt = Any
_Message = TypeVar("_Message")

symbol: Callable[[str], Pmt] = functools.cache(pmt.intern)


@dataclass(frozen=True)
class Request:
    """From a policy to a detector: the band to sense next, or None to end the run.

    Attributes:
        overhear: Report the other bands in view as well.
    """

    band: int | None
    slot: int | None = None
    overhear: bool = False


@dataclass(frozen=True)
class Verdict:
    """From a detector to a policy: a Reading, and the band that it is of."""

    band: int
    idle: bool | None
    time_s: float | None = None
    power_db: float | None = None
    floor_db: float | None = None
    threshold_db: float | None = None
    unsure: bool = False
    others: tuple["Verdict", ...] | None = None

    def reading(self) -> Reading:
        """A level that is not finite, such as the logarithm of no power, does not exist."""
        power_db, floor_db, threshold_db = map(
            finite, (self.power_db, self.floor_db, self.threshold_db)
        )
        return Reading(self.idle, power_db, floor_db, threshold_db, self.unsure)


@dataclass(frozen=True)
class Achieved:
    """From the user's link: what a slot really carried, as a data rate or as a reward."""

    slot: int
    rate_bps: float | None = None
    reward: float | None = None


def check_band(band: int | None, band_count: int) -> None:
    """Raise InputError if a message names a band that this block does not have."""
    if band is not None and not 0 <= band < band_count:
        raise InputError(f"There is no band {band}. Give every block the same bands.")


def finite(value: float | None) -> float | None:
    """The value, or None in place of NaN and infinity."""
    return value if value is not None and math.isfinite(value) else None


def encode(value: object) -> Pmt:
    """Plain values as a PMT: None becomes PMT_NIL, a mapping a dict and a sequence a vector."""
    return _ENCODERS.get(type(value), pmt.from_double)(value)


def _encode_dict(fields: Mapping[str, object]) -> Pmt:
    message = pmt.make_dict()
    for name, value in reversed(list(fields.items())):
        message = pmt.dict_add(message, symbol(name), encode(value))
    return message


def _encode_vector(values: Sequence[object]) -> Pmt:
    vector = pmt.make_vector(len(values), pmt.PMT_NIL)
    for place, value in enumerate(values):
        pmt.vector_set(vector, place, encode(value))
    return vector


_ENCODERS: dict[type, Callable[[Any], Pmt]] = {
    bool: pmt.from_bool,
    int: pmt.from_long,
    str: pmt.intern,
    type(None): lambda _: pmt.PMT_NIL,
    dict: _encode_dict,
    list: _encode_vector,
    tuple: _encode_vector,
}


def decode(message: Pmt, kind: type[_Message]) -> _Message:
    """Read a dict, a PDU's metadata or one (key . value) pair. Keys beyond `kind`'s are ignored.

    Raises:
        InputError: The message is something else, lacks a key or has a value of the wrong type.
    """
    if pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message)):
        message = pmt.car(message)
    try:
        fields = pmt.to_python(message)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError("It is not a dict of plain values.") from error
    if isinstance(fields, tuple) and len(fields) == 2 and isinstance(fields[0], str):
        fields = {fields[0]: fields[1]}
    if not isinstance(fields, dict):
        raise InputError("It is not a dict.")
    try:
        return msgspec.convert(fields, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"{error}.") from error
