"""Tables with a column for each band: occupancy traces, and levels."""
