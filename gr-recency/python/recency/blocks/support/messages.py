"""Our values as PMT messages, and back. docs/gnuradio.md describes each message."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
import numpy as np
import pmt

from recency.detection.reading import Reading, Readings
from recency.errors import InputError

Pmt = Any
_Message = TypeVar("_Message")

symbol: Callable[[str], Pmt] = functools.cache(pmt.intern)


@dataclass(frozen=True)
class Request:
    """From a policy to a detector: the band to sense next, or None to end the run.

    Attributes:
        overhear: Report the other bands in view as well, as `others`.
        in_view: Report all bands in view as vectors, which is far quicker for many bands.
    """

    band: int | None
    slot: int | None = None
    overhear: bool = False
    in_view: bool = False


@dataclass
class InView:
    """Readings as a vector for each field, with NaN for nil."""

    band: Any
    busy: Any
    power_db: Any = None
    floor_db: Any = None
    threshold_db: Any = None
    unsure: Any = None
    peak_db: Any = None

    def __post_init__(self) -> None:
        bands, *rows = (getattr(self, name) for name in InView.__annotations__)
        self.band = bands = np.asarray(bands, np.int64).ravel()
        self._table = table = np.full((len(rows), len(bands)), np.nan)
        for number, row in enumerate(rows):
            table[number] = np.nan if row is None else row
        table[np.isinf(table)] = np.nan
        verdicts = {busy for busy in table[0].tolist() if not math.isnan(busy)}
        if len(set(bands.tolist())) < len(bands) or not verdicts <= {0, 1}:
            raise ValueError("Each band comes once, and `busy` is 1, 0 or NaN")

    @classmethod
    def fields_of(cls, readings: Readings) -> dict[str, object]:
        """The message for a detector's readings."""
        return dict(zip(cls.__annotations__, (readings.bands, *readings.table), strict=True))

    def readings(self) -> Readings:
        """The detector's readings, from the message."""
        return Readings(self.band, self._table)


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
    peak_db: float | None = None
    others: tuple["Verdict", ...] | None = None
    in_view: InView | None = None

    def reading(self) -> Reading:
        """A level that is not finite, such as the logarithm of no power, does not exist."""
        power_db, floor_db, threshold_db, peak_db = map(
            finite, (self.power_db, self.floor_db, self.threshold_db, self.peak_db)
        )
        return Reading(self.idle, power_db, floor_db, threshold_db, self.unsure, peak_db)


@dataclass(frozen=True)
class Achieved:
    """From the user's link: what it really carried, as a data rate or as a reward.

    Attributes:
        slot: None for the time since the last report.
        band: None for the slot's band or, with no slot, for the held channel.
    """

    slot: int | None = None
    rate_bps: float | None = None
    reward: float | None = None
    band: int | None = None


@dataclass(frozen=True)
class OnAir:
    """From the user's transmitter. The fields are the arguments of `Sensor.set_transmitting`."""

    on: bool
    band: int | None = None
    duration_s: float | None = None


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
    np.ndarray: lambda values: pmt.init_f64vector(len(values), values.tolist()),
}


def decode(message: Pmt, kind: type[_Message]) -> _Message:
    """Read a dict, a PDU's metadata or one (key . value) pair. Keys beyond `kind`'s are ignored.

    Raises:
        InputError: The message is something else, lacks a key or has a value of the wrong type.
    """
    if pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message)):
        message = pmt.car(message)
    try:
        fields = _plain(message)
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


def _plain(value: Pmt) -> Any:
    """`pmt.to_python`, with short cuts for what we send: it tries some 15 types on each value."""
    if pmt.is_real(value):
        return pmt.to_double(value)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    if pmt.is_bool(value):
        return pmt.to_bool(value)
    if pmt.is_f64vector(value):
        return np.array(pmt.f64vector_elements(value))
    if pmt.is_vector(value):
        return [_plain(pmt.vector_ref(value, place)) for place in range(pmt.length(value))]
    fields, rest = {}, value
    while pmt.is_pair(rest) and pmt.is_pair(item := pmt.car(rest)):
        fields[str(pmt.car(item))], rest = _plain(pmt.cdr(item)), pmt.cdr(rest)
    return fields if fields and pmt.is_null(rest) else pmt.to_python(value)
