"""The predictive policy. Start at `policy`."""
