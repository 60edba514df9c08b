"""The one way in for what a peer sends: JSON, checked against a declared type."""

from typing import TypeVar

import msgspec

from recency.errors import InputError

_Message = TypeVar("_Message")
_LONGEST_FAULT = 200


class OtherVersionError(InputError):
    """The peer speaks a version of the schema that this release does not."""


class _Versioned(msgspec.Struct):
    version: int | None = None


_VERSIONED = msgspec.json.Decoder(_Versioned)


def decode(data: bytes, decoder: "msgspec.json.Decoder[_Message]", version: int) -> _Message:
    """Read a message, or raise an InputError that is fit to send back."""
    try:
        message = decoder.decode(data)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        _check_version(_stated_version(data), version)
        raise InputError(f"{str(error)[:_LONGEST_FAULT]}.") from error
    _check_version(getattr(message, "version", None), version)
    return message


def _stated_version(data: bytes) -> int | None:
    try:
        return _VERSIONED.decode(data).version
    except (msgspec.MsgspecError, UnicodeError, RecursionError):
        return None


def _check_version(stated: int | None, ours: int) -> None:
    if stated not in (None, ours):
        raise OtherVersionError(
            f"Version {str(stated)[:20]} of the messages met version {ours}. "
            "Upgrade the older gr-recency."
        )
