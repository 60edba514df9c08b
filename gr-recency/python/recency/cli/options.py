"""Options that several commands share. Each group reaches its command as one dataclass."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from recency.bands.lists import parse_bands
from recency.errors import InputError
from recency.recordings.hints import Hints
from recency.sensing.settings import REWARDS, Settings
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
FILE = click.Path(path_type=Path, readable=False)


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


def _option(flag: str, field: str, kind: Any, metavar: str | None, text: str) -> Decorator:
    return click.option(flag, field, type=kind, metavar=metavar, help=text)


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


POLICY_NAME = _option(
    "--policy",
    "policy",
    str,
    "NAME",
    "recency (default), recency-markov, predictive, kl-ucb, ucb1, thompson, dsee, rca, "
    "round-robin, random, or your own.",
)
POLICY = (
    _option("--bonus", "bonus", float, "C", "The constant in sqrt(C ln(n/tau))."),
    _option("--restart", "restart_slots", int, "SLOTS", "Start learning afresh this often."),
    _option("--max-gap", "max_gap_slots", int, "SLOTS", "The longest time between visits."),
    _option("--max-cycle", "max_cycle_slots", int, "SLOTS", "Cap on a regenerative cycle [32]."),
    _option("--hop-cost", "hop_cost_slots", float, "SLOTS", "What a retune costs [measured]."),
    _option("--reward", "reward", click.Choice(REWARDS), None, "What idle pays [capacity]."),
    _option("--snr", "snr_db", float, "DB", "The link's SNR in bands that state none [10]."),
    click.option("--achieved-rates", is_flag=True, help="Rewards will be reported data rates."),
    _option("--seed", "seed", int, "N", "For whatever is random [0]."),
)
DETECTOR = (
    _option("--dwell", "dwell_s", SECONDS, None, "The length of a slot of IQ [2ms]."),
    _option("--pfa", "pfa", float, "P", "The false-alarm probability [0.01]."),
    _option("--margin", "margin_db", float, "DB", "Added for noise uncertainty [2]."),
    _option("--noise-floor", "noise_floor_db", float, "DB", "The floor [estimated]."),
    _option("--threshold", "threshold_db", float, "DB", "The threshold [from the above]."),
)
LENGTH = (
    _option("--slots", "slots", int, "N", "Stop after this many slots."),
    _option("--duration", "duration_s", SECONDS, None, "Stop after this long, such as 10s."),
)
VIEW_WIDTH = _option(
    "--view-width", "view_width", int, "N", "Sweeps and traces: bands seen at once [1]."
)


def settings_options(*options: Decorator) -> Decorator:
    """The given options, or all that a sensing run has, passed as `settings`."""
    return group("settings", Settings, *(options or (POLICY_NAME, *POLICY, *DETECTOR, *LENGTH)))


hint_options = group(
    "hints",
    Hints,
    _option("--rate", "rate_hz", HERTZ, None, "IQ: the sample rate, such as 2.4M."),
    _option("--center", "center_hz", HERTZ, None, "IQ: the centre frequency."),
    _option("--format", "format", str, "TYPE", "IQ: cu8, cs8, cs16, cf32 or a SigMF datatype."),
    _option("--channel", "channel", int, "N", "IQ: which of several channels."),
    _option("--ones", "ones", click.Choice(["idle", "busy"], False), None, "Traces: what 1 means."),
    _option("--columns", "columns", str, "LIST", "Traces and tables: which to keep, as 0-3,5."),
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
