"""Fuses the nodes' verdicts on one slot into one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from recency.detection.bins import Ints
from recency.detection.reading import BUSY, FIELDS, POWER_DB, THRESHOLD_DB, UNSURE, Readings
from recency.errors import InputError
from recency.network.fusion.protocol import NodeVerdict, tables_of
from recency.units import quote

MOST_NODES = 256
_LOUDEST_DB = 1e6
"""A level beyond this is damage, and counts as none."""
_WORDS = ("or", "and", "majority")
_K_OF_N = re.compile(r"(\d{1,6})(?:[ -]?(?:of|/)[ -]?(\d{1,6}|n))?", re.ASCII)


@dataclass(frozen=True)
class Voting:
    """Who must take part, and when their verdicts make a band busy.

    Attributes:
        rule: "or", "and", "majority" (a tie is busy), or the k of k of n.
        nodes: How many must have joined before the first slot.
        quorum: With fewer verdicts than this, a slot has none.
    """

    rule: str | int = "or"
    nodes: int = 1
    quorum: int = 1

    def fuse(
        self, slots: Sequence[Sequence[NodeVerdict]], band: int, band_count: int
    ) -> list[Readings]:
        """For each slot, the readings of the assigned band and of those that a quorum has in view.

        Each is that of the node that decides: the k-th loudest against its own threshold. Every
        rule is k of n for some k, so the fused levels always agree with the fused verdict.

        Args:
            slots: The verdicts on each, from as many nodes in all.
        """
        tables = np.full((len(slots), max(len(slots[0]), self.quorum), FIELDS, band_count), np.nan)
        given = tables[:, : len(slots[0])]
        given[:] = tables_of([*chain(*slots)], band, band_count).reshape(given.shape)
        tables[np.abs(tables) > _LOUDEST_DB] = np.nan
        busy, over_db = tables[:, :, BUSY], tables[:, :, POWER_DB] - tables[:, :, THRESHOLD_DB]
        voted = (busy == 0) | (busy == 1)
        order = np.lexsort([np.where(np.isnan(over_db), 0, -over_db), busy != 1, ~voted], axis=1)
        votes, bands, rows = voted.sum(axis=1), _numbers(band_count), np.arange(len(slots))[:, None]
        fused = tables[rows, order[rows, self._busy_needed(votes) - 1, bands], :, bands]
        fused[votes < self.quorum] = np.nan
        fused[..., UNSURE] = fused[..., UNSURE] > 0
        shown = (tables[:, :, UNSURE] >= 0).sum(axis=1) >= self.quorum
        shown[:, band] = True
        if shown.all():
            return [Readings(bands, table.T) for table in fused]
        return [Readings(bands[s], table[s].T) for s, table in zip(shown, fused, strict=True)]

    def _busy_needed(self, votes: Ints) -> Ints | int:
        if isinstance(self.rule, int):
            return self.rule
        return 1 if self.rule == "or" else votes if self.rule == "and" else (votes + 1) // 2


@lru_cache(maxsize=1)
def _numbers(band_count: int) -> Ints:
    """Slots that share this array are counted faster."""
    return np.arange(band_count, dtype=np.int64)


def make_voting(rule: str = "or", nodes: int | None = None, quorum: int | None = None) -> Voting:
    """Read the flags of the same names. The quorum is half the nodes, and at least k.

    >>> make_voting("2-of-5"), make_voting("OR", nodes=3)
    (Voting(rule=2, nodes=5, quorum=3), Voting(rule='or', nodes=3, quorum=2))
    """
    word = rule.strip().lower()
    match = _K_OF_N.fullmatch(word)
    if not match and word not in _WORDS:
        raise InputError(f"--rule is or, and, majority or such as 2-of-3, not {quote(rule)}.")
    k = int(match[1]) if match else 1
    if match and match[2] not in (None, "n"):
        if nodes not in (None, int(match[2])):
            raise InputError(f"--rule {word} and --nodes {nodes} disagree. Give --rule {k}.")
        nodes = int(match[2])
    nodes = max(k, quorum or 1) if nodes is None else nodes
    quorum = max(k, (nodes + 1) // 2) if quorum is None else quorum
    for flag, value, low, high in (
        ("--nodes", nodes, 1, MOST_NODES),
        ("The k of --rule", k, 1, nodes),
        ("--quorum", quorum, k, nodes),
    ):
        if not low <= value <= high:
            raise InputError(f"{flag} must be from {low} to {high} here, not {value}.")
    return Voting(k if match else word, nodes, quorum)
