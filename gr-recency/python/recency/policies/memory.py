"""A policy's state and bands, with its rule bound to them: as Python, or as machine code."""

import dataclasses
import logging
import re
import typing
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from recency.jit import compiled, specialised
from recency.policies.rule import Band, Rule, State

_T = TypeVar("_T", State, Band)


class Memory:
    """Holds them as Python objects, and runs the rule as plain Python."""

    def __init__(
        self, rule: Rule, state: State, bands: list[Band], rng: np.random.Generator
    ) -> None:
        self._state, self._bands = state, bands
        self._bind(rule, state, bands, rng)

    def _bind(self, rule: Rule, state: Any, bands: Any, rng: np.random.Generator) -> None:
        self.choose = partial(rule.choose, state, bands, rng)
        self.learn = partial(rule.learn, state, bands)
        self.skip = partial(rule.skip, state, bands)
        self.revise = partial(rule.revise, state, bands)
        self.overhear = partial(rule.overhear, state, bands) if rule.overhear else None

    def read(self) -> tuple[State, list[Band]]:
        """The state and the bands, to look at only."""
        return self._state, self._bands

    def set_open(self, k: int, is_open: bool) -> None:
        """Say whether band `k` may be chosen."""
        self._bands[k].open = is_open

    def set_hop_cost(self, slots: float) -> None:
        """Set the slots that are lost on moving to another view."""
        self._state.hop_cost_slots = slots


class CompiledMemory(Memory):
    """Holds the state and bands as records, and runs the rule as machine code."""

    def __init__(
        self, rule: Rule, state: State, bands: list[Band], rng: np.random.Generator
    ) -> None:
        self._rule, self._state_records, self._band_records = rule, pack([state]), pack(bands)
        records = self._state_records[0], self._band_records
        lesson = 0, 0.0, False
        examples = {
            "choose": (rng,),
            "learn": lesson,
            "overhear": lesson,
            "skip": (0,),
            "revise": (0, 0.0, 0.0),
        }
        functions: dict[str, Any] = {}
        for name, arguments in examples.items():  # So that no live slot waits for the compiler.
            if function := getattr(rule, name):
                function = compiled(function, rule.state, rule.band, title="the policy")
                functions[name] = specialised(function, *records, *arguments)
        self._bind(dataclasses.replace(rule, **functions), *records, rng)

    def read(self) -> tuple[State, list[Band]]:
        (state,) = unpack(self._rule.state, self._state_records)
        return state, unpack(self._rule.band, self._band_records)

    def set_open(self, k: int, is_open: bool) -> None:
        self._band_records["open"][k] = is_open

    def set_hop_cost(self, slots: float) -> None:
        self._state_records["hop_cost_slots"] = slots


def pack(items: Sequence[_T]) -> NDArray[np.void]:
    """Turn states, or bands, into an array of records with the same fields."""
    kind: Any = type(items[0])
    rows = [dataclasses.astuple(item) for item in items]
    layout = []
    for field, *values in zip(dataclasses.fields(kind), *rows, strict=True):
        column = np.array(values)
        declared = _declared(kind, field.name, column.dtype == float)
        layout.append((field.name, np.promote_types(column.dtype, declared), column.shape[1:]))
    return np.array(rows, np.dtype(layout, align=True))


@cache
def _declared(kind: Any, name: str, starts_as_float: bool) -> type:
    """The kind of number in a field's annotation: a `list[float]` may well start as `[0, 0]`."""
    try:
        annotation = typing.get_type_hints(kind)[name]
    except NameError:  # It names something that is imported only for type checking.
        annotation = kind.__dataclass_fields__[name].type
    for number in (float, int, bool):
        if re.search(rf"\b{number.__name__}(\d*|_)\b", str(annotation)):
            return number
    if not starts_as_float:
        logging.getLogger(__name__).warning(
            f"{kind.__name__}.{name} starts as whole numbers and is compiled so, which drops any "
            "fraction. Annotate it as list[float] or list[int] to say which you mean."
        )
    return bool


def unpack(kind: type[_T], records: NDArray[np.void]) -> list[_T]:
    """The reverse of `pack`."""
    columns = [records[field.name].tolist() for field in dataclasses.fields(kind)]
    return [kind(*values) for values in zip(*columns, strict=True)]
