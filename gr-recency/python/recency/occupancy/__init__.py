"""What the readings say of each band: counts, intervals and the ranking."""
