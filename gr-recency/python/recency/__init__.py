"""Find a clear channel with one SDR. The public names are those in `__all__`.

>>> import recency
>>> recency.demo(slots=1000).run().best_band
5
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from recency.api import demo, replay, sense, survey
    from recency.bands.band import Band
    from recency.errors import InputError, RecencyError, RunError
    from recency.policies import policy_names
    from recency.sensing.results import BandSummary, Slot, Summary
    from recency.sensing.sensor import Sensor
    from recency.sensing.settings import Settings

__all__ = [
    "Band",
    "BandSummary",
    "InputError",
    "RecencyError",
    "RunError",
    "Sensor",
    "Settings",
    "Slot",
    "Summary",
    "demo",
    "policy_names",
    "replay",
    "sense",
    "survey",
]

_HOMES = ("errors", "bands.band", "sensing.results", "policies.registry", "api")


def __getattr__(name: str) -> Any:
    """Import on first use, so that `import recency` costs nothing."""
    if name not in __all__:
        raise AttributeError(f"module 'recency' has no attribute {name!r}")
    modules = (importlib.import_module(f"recency.{home}") for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
