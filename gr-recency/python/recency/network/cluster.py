"""The released name of `recency.simulation.cluster.executor`."""

from recency.simulation.cluster import executor

__all__ = ["executor"]
