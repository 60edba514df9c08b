"""Finds a policy by its name."""

import difflib
import importlib
import logging
import math
from collections.abc import Iterable

import numpy as np

from recency.errors import InputError
from recency.policies.base import Policy
from recency.policies.options import PolicyOptions

ENTRY_POINT_GROUP = "recency.policies"

_BUILT_IN = {
    "recency": "recency.policies.recency:Recency",
    "recency-markov": "recency.policies.recency_markov:RecencyMarkov",
    "predictive": "recency.policies.predictive.policy:Predictive",
    "kl-ucb": "recency.policies.kl_ucb:KLUCB",
    "ucb1": "recency.policies.ucb1:UCB1",
    "thompson": "recency.policies.thompson:Thompson",
    "dsee": "recency.policies.dsee:DSEE",
    "rca": "recency.policies.rca:RCA",
    "round-robin": "recency.policies.round_robin:RoundRobin",
    "random": "recency.policies.uniform_random:UniformRandom",
    "win-stay-lose-shift": "recency.policies.win_stay:WinStayLoseShift",
}

_FLAGS = {"bonus": "--bonus", "restart_slots": "--restart", "max_gap_slots": "--max-gap"}


def policy_names() -> list[str]:
    """The built-in policies, then those that other packages have registered."""
    return [*_BUILT_IN, *sorted(_plugins().keys() - _BUILT_IN.keys())]


def make_policy(
    name: str, band_count: int, options: PolicyOptions, rng: np.random.Generator
) -> Policy:
    """Make a policy from one of `policy_names()`, or from `package.module:Class`.

    A constant may follow the name: `recency:C=2`, `dsee:D=10`, `rca:L=1`.
    """
    kind, constant = _resolve(name)
    options.check(band_count)
    return kind(name, band_count, options, rng, constant)


def warn_of_unused_options(names: Iterable[str], options: PolicyOptions) -> None:
    """Warn of each option that is set although none of these policies heeds it."""
    taken = {option for name in names for option in _resolve(name)[0].takes}
    for option, flag in _FLAGS.items():
        if getattr(options, option) is not None and option not in taken:
            logging.getLogger(__name__).warning(
                "%s has no effect here: it is for recency and recency-markov.", flag
            )


def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}


def _resolve(name: str) -> tuple[type[Policy], float | None]:
    base, _, setting = name.rpartition(":") if "=" in name else (name, "", "")
    kind = _load(_target(base or name))
    return kind, _constant(kind, base, setting) if setting else None


def _target(name: str) -> str:
    target = _BUILT_IN.get(name) or _plugins().get(name)
    if target:
        return target
    stem, colon, rest = name.partition(":")
    if colon and stem in _BUILT_IN and not rest.isidentifier():
        raise InputError(f"Cannot read the policy {name!r}. Write a constant as in dsee:D=10.")
    if colon:
        return name
    close = difflib.get_close_matches(name.lower(), policy_names(), n=1)
    hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(policy_names())}."
    raise InputError(f"There is no policy {name!r}. {hint}")


def _load(target: str) -> type[Policy]:
    module, _, attribute = target.partition(":")
    try:
        kind = getattr(importlib.import_module(module), attribute)
    except Exception as error:  # Importing runs the user's code, which may raise anything.
        raise InputError(
            f"Cannot load the policy {target!r} ({type(error).__name__}: {error}). Check the name, "
            "and that its package is installed or on PYTHONPATH."
        ) from error
    if not (isinstance(kind, type) and issubclass(kind, Policy) and hasattr(kind, "rule")):
        raise InputError(f"{target} must be a subclass of recency.policies.Policy with a `rule`.")
    return kind


def _constant(kind: type[Policy], name: str, setting: str) -> float:
    if kind.parameter is None:
        raise InputError(f"Policy {name} takes no constant. Leave out ':{setting}'.")
    letter, _, text = setting.partition("=")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if letter.upper() != kind.parameter.upper() or not 0 < value < math.inf:
        raise InputError(
            f"Policy {name} takes a number above 0 as in {name}:{kind.parameter}=1, "
            f"not {setting!r}."
        )
    return value
