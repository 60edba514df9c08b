"""The user's copies of the example flowgraphs. GRC writes beside a flowgraph, so it needs those."""

import contextlib
import logging
from pathlib import Path

import numpy as np

from recency.bands.band import Band
from recency.outputs import write_atomically
from recency.radios.simulated import SimulatedRadio
from recency.resources import data_dir

log = logging.getLogger(__name__)

SAMPLE_NAME = "sample_868M_2000k.cs8"
_DWELLS, _DWELL_SAMPLES = 2000, 4000
_BANDS = tuple(Band(867.2e6 + 200e3 * k, 200e3) for k in range(9))
"""Those that a replay chooses for it, when it is given none."""
_SCALE = 4 * 128


def originals() -> dict[str, Path]:
    """The examples that we ship, by name."""
    return {path.stem: path for path in sorted(data_dir("grc_flowgraphs").glob("*.grc"))}


def copy_examples(folder: Path) -> None:
    """Copy those that are not there yet, with a recording for them to replay."""
    folder.mkdir(parents=True, exist_ok=True)
    for original in originals().values():
        copy = folder / original.name
        if not copy.exists():
            write_atomically(copy, original.read_bytes())
        elif copy.read_bytes() != original.read_bytes():
            log.info(f"{copy} differs from ours, and is kept. Delete it to get a fresh copy.")
    if not (folder / SAMPLE_NAME).exists():
        write_atomically(folder / SAMPLE_NAME, sample_recording())


def sample_recording(dwells: int = _DWELLS) -> bytes:
    """The simulated radio's samples, 2 ms a dwell, as signed bytes."""
    radio = SimulatedRadio(_BANDS)
    parts = (radio.dwell(0, _DWELL_SAMPLES).samples.view(np.float32) for _ in range(dwells))
    return b"".join(np.rint(part * _SCALE).clip(-127, 127).astype(np.int8).data for part in parts)


def remove_examples(folder: Path) -> list[Path]:
    """Remove the copies that are unchanged, and return what was removed."""
    unchanged = [
        copy
        for original in originals().values()
        if (copy := folder / original.name).exists() and copy.read_bytes() == original.read_bytes()
    ]
    removed = unchanged + list(folder.glob(SAMPLE_NAME))
    for path in removed:
        path.unlink()
    with contextlib.suppress(OSError):
        folder.rmdir()
    if folder.exists():
        log.info(f"{folder} holds files of yours, and is kept.")
        return removed
    return [folder] if removed else []
