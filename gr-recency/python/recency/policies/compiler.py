"""Moved to `recency.jit`."""

from recency.jit import compiled

__all__ = ["compiled"]
