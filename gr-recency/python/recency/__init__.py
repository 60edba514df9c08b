"""Find a clear channel with one SDR."""

__version__ = "0.1.0"
