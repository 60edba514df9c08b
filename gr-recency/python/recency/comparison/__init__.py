"""Several policies played through one recording."""
