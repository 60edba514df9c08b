"""Options that several commands share. Each group reaches its command as one dataclass."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from recency.bands.band import Band
from recency.bands.lists import parse_bands
from recency.bands.skip import parse_skip
from recency.errors import InputError
from recency.network.endpoints import Endpoint, parse_endpoint
from recency.options import Option, Options
from recency.recordings.hints import Hints
from recency.sensing.settings import Settings
from recency.units import parse_hertz, parse_seconds

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


class Parsed(click.ParamType):
    """A value read by one of our own parsers."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        try:
            return self._parse(value)
        except InputError as error:
            raise InputError(f"{param.opts[0]}: {error}" if param else str(error)) from None


HERTZ = Parsed("frequency", parse_hertz)
SECONDS = Parsed("time", parse_seconds)
BANDS = Parsed("bands", parse_bands)
_SKIP = Parsed("bands", parse_skip)
FILE = click.Path(path_type=Path, readable=False)
ENDPOINT = Parsed("endpoint", parse_endpoint)
FUSION_PORT = "5560"


class Flag(click.Option):
    """The flag of a declared option. `heading` is the option's group."""

    def __init__(self, *args: Any, heading: str, **more: Any) -> None:
        super().__init__(*args, **more)
        self.heading = heading


def flags(kind: type[Options], *wanted: str, without: tuple[str, ...] = ()) -> list[Decorator]:
    """The flags of `kind`: all, or those of the groups and fields named, less those `without`."""
    return [
        _flag(each)
        for each in kind.declared()
        if not wanted or {each.group, each.name} & set(wanted)
        if not {each.group, each.name} & set(without)
    ]


def _flag(option: Option) -> Decorator:
    flag, _, metavar = option.flag.partition(" ")
    units = {"hz": HERTZ, "s": SECONDS}.get(option.name.rpartition("_")[2])
    kind = units or {Path: FILE, Endpoint: ENDPOINT, Band: _SKIP}.get(option.kind, option.kind)
    if option.choices:
        kind = click.Choice(option.choices, case_sensitive=False)
    value: dict[str, Any] = {"is_flag": True} if kind is bool else {"type": kind}
    value |= {"metavar": metavar or None, "help": option.text, "heading": option.group}
    return click.option(flag, option.name, cls=Flag, **value)


def group(argument: str, kind: type, *options: Decorator) -> Decorator:
    """Add `options` to a command, and pass those that were given as `argument=kind(...)`."""
    names = [field.name for field in dataclasses.fields(kind)]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(*args: Any, **values: Any) -> Any:
            taken = {name: values.pop(name, None) for name in names}
            given = {name: value for name, value in taken.items() if value is not None}
            return command(*args, **values, **{argument: kind(**given)})

        decorated: Command = gather
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _note_band_file(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
    ctx.meta["recency.bands"] = text
    return BANDS.convert(text, param, ctx)


def band_files() -> list[Path]:
    """The file that --bands named, if it named one, so that no output overwrites it."""
    text = click.get_current_context().meta.get("recency.bands")
    return [Path(text)] if text and os.path.isfile(text) else []  # noqa: PTH113


def bands_option(required: bool = False) -> Decorator:
    """--bands, passed as `bands`: a tuple of Band, or None."""
    return click.option(
        "--bands",
        required=required,
        callback=_note_band_file,
        metavar="BANDS",
        help="433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k, a preset, or a file.",
    )


def settings_options(*wanted: str, without: tuple[str, ...] = ()) -> Decorator:
    """Flags of Settings, chosen as by `flags` and passed as `settings`."""
    return group("settings", Settings, *flags(Settings, *wanted, without=without))


hint_options = group("hints", Hints, *flags(Hints))
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
