"""Our values as PMT messages."""

from collections.abc import Callable
from typing import Any

import pmt

from recency.sensing.results import Slot

_FROM: dict[type, Callable[[Any], Any]] = {
    bool: pmt.from_bool,
    int: pmt.from_long,
    type(None): lambda _: pmt.PMT_NIL,
}
_KEYS = [(name, pmt.intern(name)) for name in reversed(Slot.__slots__)]


def slot_to_pmt(slot: Slot) -> Any:
    """A dict with the keys of a log line. A value that does not exist is PMT_NIL."""
    message = pmt.make_dict()
    for name, key in _KEYS:
        value = getattr(slot, name)
        message = pmt.dict_add(message, key, _FROM.get(type(value), pmt.from_double)(value))
    return message
