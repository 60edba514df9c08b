"""The page that `recency report` makes of a slot log."""
