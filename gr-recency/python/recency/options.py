"""An option is declared once, as a dataclass field made by `option`.

Its flag (cli/options.py), its GRC parameter (gr-recency/grc/generate.py), its check and its line in
`help()` all come from that. The annotation gives its type, and a name that ends in `_hz` or `_s`
takes units on the command line.
"""

import inspect
import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar, get_args

from recency.errors import InputError

_Options = TypeVar("_Options", bound="Options")


@dataclass(frozen=True)
class Option:
    """What users are told of one field.

    Attributes:
        flag: With its value's name if it needs one, as in "--snr DB".
        group: Its heading in --help, and its tab in GRC.
        label: Its name in GRC. Without one it stays out of the blocks.
        unset: What a default of None stands for, as in "estimated".
        limits: The lowest and highest value. With `strict`, those two are themselves refused.
        name, kind, default: Filled in from the field.
    """

    flag: str
    help: str
    group: str
    label: str = ""
    unset: str = ""
    limits: tuple[float, float] | None = None
    strict: bool = False
    choices: tuple[str, ...] = ()
    name: str = ""
    kind: Any = str
    default: Any = None

    @property
    def text(self) -> str:
        """The help, with the default in brackets."""
        shown = f"{self.default:g}" if type(self.default) is float else self.default
        shown = self.unset if shown in (None, ()) or shown is False else str(shown)
        return f"{self.help.removesuffix('.')} [{shown}]." if shown else self.help

    def check(self, value: Any) -> None:
        """Raise InputError if the value is out of bounds."""
        flag = self.flag.split()[0]
        if self.choices and value not in (*self.choices, self.default):
            raise InputError(f"{flag} is one of {', '.join(self.choices)}, not {value!r}.")
        if self.limits is None or value is None or callable(value):
            return
        low, high = self.limits
        if not (low < value < high if self.strict else low <= value <= high):
            bounded, unbounded = "from {:g} to {:g}", "at least {:g}"
            if self.strict:
                bounded, unbounded = "above {:g} and below {:g}", "above {:g}"
            limit = (unbounded if high == math.inf else bounded).format(low, high)
            raise InputError(f"{flag} must be {limit}, not {value:g}.")


def option(default: Any, flag: str, help: str, group: str, label: str = "", **more: Any) -> Any:
    """A dataclass field. The arguments after `default` are those of `Option`."""
    return field(default=default, metadata={"option": Option(flag, help, group, label, **more)})


@dataclass(frozen=True)
class Options:
    """The base of a frozen dataclass whose fields are options. It checks them when it is made."""

    def __post_init__(self) -> None:
        for each in fields(self):
            each.metadata["option"].check(getattr(self, each.name))

    @classmethod
    def declared(cls) -> list[Option]:
        """The options, in the order of the fields."""
        return [
            replace(
                each.metadata["option"],
                name=each.name,
                kind=(*get_args(each.type), each.type)[0],
                default=each.default,
            )
            for each in fields(cls)
        ]

    @classmethod
    def take(cls: type[_Options], values: dict[str, Any]) -> _Options:
        """Make one of the values that are its fields, and remove those from `values`."""
        return cls(**{f.name: values.pop(f.name) for f in fields(cls) if f.name in values})


def documented(kind: type[_Options]) -> type[_Options]:
    """List a class's options in its docstring."""
    lines = [f"    {o.name} ({o.flag.split()[0]}): {o.text}" for o in kind.declared()]
    kind.__doc__ = "\n".join([inspect.cleandoc(kind.__doc__ or ""), "", "Attributes:", *lines])
    return kind
