"""The stored form of a policy's state."""

import copy
import dataclasses
import json
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from recency.errors import InputError
from recency.policies.gate import Gate

VERSION = 1

_T = TypeVar("_T")


@dataclass(frozen=True)
class Snapshot:
    """What `Policy.state` returns, as a dict."""

    version: int
    policy: str
    state: dict[str, Any]
    bands: list[dict[str, Any]]
    gate: Gate
    choice: int | None
    """The band chosen for a slot that has not ended."""
    measured_hop_cost_slots: float | None
    rng: str
    """JSON inside a string, since many JSON tools would round its 128-bit numbers."""


def stored_as(key: str, default: _T) -> _T:
    """A dataclass field that state files know by another name."""
    return dataclasses.field(default=default, metadata={"key": key})


def optional(default: _T) -> _T:
    """A dataclass field that the state files of an earlier release lack."""
    return dataclasses.field(
        default_factory=lambda: copy.copy(default), metadata={"optional": True}
    )


def _keys(kind: Any) -> dict[str, str]:
    return {field.name: field.metadata.get("key", field.name) for field in dataclasses.fields(kind)}


def dump(item: Any) -> dict[str, Any]:
    """A state or a band as it is stored."""
    return dict(zip(_keys(item).values(), dataclasses.asdict(item).values(), strict=True))


def damaged(cause: object) -> InputError:
    """The error for a stored state that cannot be used."""
    return InputError(f"The saved policy state is damaged ({cause}). Start without it.")


def parse(stored: object, policy: str, band_count: int) -> Snapshot:
    """Check that `stored` is a state of this policy, and read its outer fields."""
    version = stored.get("version") if isinstance(stored, dict) else None
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"The saved policy state has version {version}, and this release reads up to "
            f"{VERSION}. Upgrade gr-recency, or start without it."
        )
    snapshot = convert(stored, Snapshot)
    if (snapshot.policy, len(snapshot.bands)) != (policy, band_count):
        raise InputError(
            f"The saved state is of policy {snapshot.policy!r} on {len(snapshot.bands)} bands, not "
            f"{policy!r} on {band_count}. Use the same policy and bands, or start without it."
        )
    if snapshot.gate.band_count != band_count or not snapshot.gate.is_sound():
        raise damaged("its excluded or resting bands are impossible")
    return snapshot


def convert(stored: object, kind: type[_T]) -> _T:
    """Make a `kind`, a dataclass, from a dict that has all its fields and only finite numbers."""
    import msgspec

    if not isinstance(stored, dict):
        raise damaged(f"{kind.__name__} is no JSON object")
    values = {name: stored[key] for name, key in _keys(kind).items() if key in stored}
    for field in dataclasses.fields(cast(Any, kind)):
        key = field.metadata.get("key", field.name)
        if key not in stored and not field.metadata.get("optional"):
            raise damaged(f"{key} is missing")
        if isinstance(stored.get(key), int) and abs(stored[key]) >= 2**63:
            raise damaged(f"{key} is too large")
    try:
        json.dumps(stored, allow_nan=False)
        return msgspec.convert(values, kind)
    except (msgspec.ValidationError, ValueError, TypeError) as error:
        raise damaged(error) from None


def load_rng(rng: np.random.Generator, text: str) -> None:
    """Put the generator back where it was saved, or leave it alone and raise."""
    before = rng.bit_generator.state
    try:
        rng.bit_generator.state = json.loads(text)
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        rng.bit_generator.state = before
        raise damaged(f"its random generator: {error}") from None
