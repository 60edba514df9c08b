"""The two ways to drive the loop: as a block in a flowgraph, or alone."""

import logging
from collections.abc import Callable

from recency.errors import InputError
from recency.sensing.sensor import Sensor

log = logging.getLogger(__name__)

Engine = Callable[[Sensor], object]


def choose_engine(name: str) -> tuple[str, Engine]:
    """Return the engine for auto, gnuradio or direct, with its true name."""
    if name == "direct":
        return name, Sensor.run
    try:
        from recency.blocks.support.flowgraph import run_flowgraph
    except ImportError as error:
        if name == "gnuradio":
            raise InputError(
                f"GNU Radio does not import here ({error}). Use --engine direct, or a venv made "
                "with --system-site-packages from GNU Radio's Python; `recency doctor` tells which."
            ) from error
        log.info(
            "GNU Radio does not import here, so the loop runs alone. The results are the same."
        )
        return "direct", Sensor.run
    return "gnuradio", run_flowgraph
