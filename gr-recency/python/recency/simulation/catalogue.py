"""The built-in scenarios, and reading one from a file."""

import math
import re
from pathlib import Path
from typing import get_args

import msgspec
import numpy as np

from recency.errors import InputError
from recency.simulation.channels import (
    Bernoulli,
    Channel,
    Discrete,
    GilbertElliott,
    Periodic,
    Uniform,
)
from recency.simulation.scenario import VERSION, Change, Scenario
from recency.textfiles import load_toml, suggestion


def _bernoulli(*p_idle: float) -> tuple[Bernoulli, ...]:
    return tuple(Bernoulli(p) for p in p_idle)


def _chains(p10: list[float], p01: list[float]) -> tuple[GilbertElliott, ...]:
    return tuple(GilbertElliott(*pair) for pair in zip(p10, p01, strict=True))


def _tilted(mean: float) -> Discrete:
    """The values 0, 0.01, ..., 1, with probabilities on the straight line that gives this mean."""
    values = np.arange(101) / 100
    probabilities = (1 + (mean - 0.5) * (values - 0.5) / values.var()) / len(values)
    return Discrete(tuple(values.tolist()), tuple(probabilities.tolist()))


def _bell(mean: float) -> Discrete:
    """The values 0, 0.01, ..., 1, as the share of successes in 100 trials: about mean ± 0.05."""
    odds = (math.comb(100, k) * mean**k * (1 - mean) ** (100 - k) for k in range(101))
    return Discrete(tuple(k / 100 for k in range(101)), tuple(odds))


_FIVE = _bernoulli(0.1, 0.7, 0.5, 0.6, 0.8)
_SLOW = _chains(
    p10=[0.01, 0.01, 0.02, 0.02, 0.03, 0.03, 0.04, 0.04, 0.05, 0.05],
    p01=[0.08, 0.07, 0.08, 0.07, 0.08, 0.07, 0.02, 0.01, 0.02, 0.01],
)
_FAST = _chains(p10=[0.95, 0.97, 0.94, 0.91, 0.96], p01=[0.94, 0.93, 0.91, 0.97, 0.91])

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario(
            (Uniform(0.0, 0.5), Uniform(0.5, 1.0)),
            name="uniform-2",
            description="Fig. 7: two bands with uniform rewards",
        ),
        Scenario(_FIVE, name="bernoulli-5", description="Fig. 8: five bands without memory"),
        Scenario(
            (_tilted(0.4967), _tilted(0.5054)),
            name="close-2",
            description="the two means of Figs. 9 and 10, with nearly flat distributions",
        ),
        Scenario(
            (_bell(0.4967), _bell(0.5054)),
            name="close-bell-2",
            description="Figs. 9 and 10: the paper's two means, with bell-shaped distributions",
        ),
        Scenario(_SLOW, name="slow-markov-10", description="Fig. 11: ten bands that switch slowly"),
        Scenario(_FAST, name="fast-markov-5", description="Fig. 12: five bands that alternate"),
        Scenario(
            tuple(Periodic(*pair) for pair in [(4, 2), (7, 3), (10.24, 6), (25, 10), (60, 40)]),
            name="periodic-5",
            description="five bands with bursts at fixed intervals",
        ),
        Scenario(
            _FIVE,
            (Change(_FIVE[::-1], after_share=0.5),),
            name="swap-5",
            description="bernoulli-5, whose bands reverse their order halfway",
        ),
        Scenario(
            _FIVE,
            (Change((Bernoulli(0.95), *_FIVE[1:]), after_share=0.5),),
            name="rise-5",
            description="bernoulli-5, whose worst band becomes the best halfway",
        ),
        Scenario(
            _bernoulli(0.0, 0.3),
            (Change(_bernoulli(1.0, 0.3), after_share=0.5),),
            name="clear-2",
            description="a band that is always busy clears halfway, beside a poor one",
        ),
        Scenario(
            _SLOW,
            (Change(_SLOW[::-1], after_share=0.5),),
            name="swap-markov-10",
            description="slow-markov-10, whose bands reverse their order halfway",
        ),
    )
}


def load_scenario(name: str | Path) -> Scenario:
    """A built-in scenario by its name, or the one in a TOML file."""
    if isinstance(name, str) and name in SCENARIOS:
        return SCENARIOS[name]
    path = Path(name)
    if path.exists() or path.suffix.lower() == ".toml":
        return _read(path)
    raise InputError(f"There is no scenario or file {name!s}. {suggestion(str(name), SCENARIOS)}")


def _read(path: Path) -> Scenario:
    try:
        scenario = load_toml(path, Scenario, VERSION)
    except InputError as error:
        if not re.search(r"\]\.model\b|key model is missing", str(error)):
            raise
        models = ", ".join(model.__struct_config__.tag for model in get_args(Channel))
        raise InputError(f"{error} The models are {models}.") from None
    return msgspec.structs.replace(scenario, name=scenario.name or path.stem)
