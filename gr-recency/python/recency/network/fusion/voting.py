"""Fuses the nodes' verdicts on one slot into one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from recency.detection.reading import NO_READING, Reading
from recency.errors import InputError
from recency.network.fusion.protocol import NodeVerdict
from recency.units import quote

MOST_NODES = 256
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

    def fuse(self, verdicts: Iterable[NodeVerdict]) -> Reading:
        """The reading of the node that decides: the k-th loudest against its own threshold.

        Every rule is k of n for some k, so the fused levels always agree with the fused verdict.
        """
        votes = [verdict for verdict in verdicts if verdict.idle is not None]
        if len(votes) < self.quorum:
            return NO_READING
        votes.sort(key=_quietness)
        return votes[self._busy_needed(len(votes)) - 1].reading()

    def _busy_needed(self, votes: int) -> int:
        if isinstance(self.rule, int):
            return self.rule
        return {"or": 1, "and": votes, "majority": (votes + 1) // 2}[self.rule]


def _quietness(verdict: NodeVerdict) -> tuple[bool, float]:
    if verdict.power_db is None or verdict.threshold_db is None:
        return bool(verdict.idle), 0.0
    return bool(verdict.idle), verdict.threshold_db - verdict.power_db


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
