"""Whether bytes look like the format that they are said to have.

A receiver's samples lie mostly well below full scale, with as much power in I as in Q. Read with
the wrong sign they sit at the rails; with the wrong width or byte order, I or Q is full-scale hash.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recency.detection.dwell import Samples
from recency.recordings.iq.format import SampleFormat, parse_format

log = logging.getLogger(__name__)

_CANDIDATES = ("cf32", "cf64", "cu8", "cs8", "cs16", "cu16", "cs16_be", "cf32_be", "cs32")
_LEAST_SAMPLES = 128
_LOUDEST_MEAN = 0.3
_MOST_IMBALANCE = 3.0
_FLOAT_RANGE = (1e-15, 1e10)


def likely_format(blocks: Sequence[bytes]) -> SampleFormat | None:
    """The format that some blocks of a recording look like, if any."""
    return next((f for f in map(parse_format, _CANDIDATES) if _plausible(f, blocks)), None)


def check_format(name: str, stated: SampleFormat, blocks: Sequence[bytes], trusted: bool) -> None:
    """Warn if the samples contradict their format. A `trusted` one is the recorder's own word."""
    stated = replace(stated, headroom_bits=0)
    decoded = _decode(stated, blocks)
    if not decoded:
        return
    if all(map(_is_mono, decoded)):
        log.warning(f"{name} has no Q of its own, as in audio, so its spectrum is a mirror.")
    elif rival := _rival(stated, blocks, trusted):
        log.warning(
            f"The samples of {name} look like {rival}, not {stated}, so the verdicts may mean "
            f"nothing. Try --format {rival}."
        )
    elif stated.kind == "f" and np.median([_in_float_range(each) for each in decoded]) < 0.9:
        log.warning(f"Many samples of {name} make no sense as {stated}. Check --format.")


def _is_mono(samples: Samples) -> bool:
    with np.errstate(invalid="ignore"):
        no_q = np.array_equal(samples.real, samples.imag) or not samples.imag.any()
        return no_q and len(np.unique(samples.real)) > 3


def _rival(stated: SampleFormat, blocks: Sequence[bytes], trusted: bool) -> SampleFormat | None:
    """A format that fits the bytes better."""
    likely = likely_format(blocks)
    if likely is not None:
        # Two narrow samples also make a plausible wide one, but seldom the reverse.
        better = (likely.bits < stated.bits and not trusted) or not _plausible(stated, blocks)
        return likely if better else None
    if stated.kind != "f" and stated.bits != 24 and _inside_out(stated, blocks):
        return replace(stated, kind="u" if stated.kind == "i" else "i")
    return None


def _inside_out(format_: SampleFormat, blocks: Sequence[bytes]) -> bool:
    """The wrong sign swaps zero with the rails, which shows even when the signal is strong."""
    sizes = np.abs(np.concatenate([format_.decode(block) for block in blocks]).view(np.float32))
    near_zero, near_rails = np.mean(sizes < 0.1), np.mean(sizes > 0.9)
    return bool(near_rails > 0.03 and near_rails > 10 * near_zero)


def _decode(format_: SampleFormat, blocks: Sequence[bytes]) -> list[Samples]:
    """The blocks that are long and varied enough to judge by."""
    telling = (block for block in blocks if block.count(block[:1]) < 0.95 * len(block))
    return [each for each in map(format_.decode, telling) if len(each) >= _LEAST_SAMPLES]


def _plausible(format_: SampleFormat, blocks: Sequence[bytes]) -> bool:
    votes = [_like_radio(format_, samples) for samples in _decode(format_, blocks)]
    return 2 * sum(votes) > len(votes)


def _like_radio(format_: SampleFormat, samples: Samples) -> bool:
    parts = samples.real, samples.imag
    if format_.kind == "f":
        return _in_float_range(samples) > 0.99 and all(np.count_nonzero(part) for part in parts)
    low, high = sorted(float(part.std()) for part in parts)
    loudest = max(float(np.abs(part).mean()) for part in parts)
    # Samples widened from 8 bits repeat each byte, which read as 8 bits makes Q follow I.
    twins = np.abs(samples.real - samples.imag).mean() < high / 2
    # Pieces of wider samples take turns to be large and small, which no signal does for long.
    weak, strong = sorted(float(np.abs(samples[start::2]).mean()) for start in (0, 1))
    even = 0 < high <= _MOST_IMBALANCE * low and strong <= _MOST_IMBALANCE * weak
    return loudest < _LOUDEST_MEAN and even and not twins


def _in_float_range(samples: Samples) -> float:
    sizes = np.abs(samples.view(np.float32))
    with np.errstate(invalid="ignore"):
        return float(np.mean((sizes == 0) | (sizes > _FLOAT_RANGE[0]) & (sizes < _FLOAT_RANGE[1])))
