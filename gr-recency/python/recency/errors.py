"""The exceptions that this package raises on purpose.

A message is one or two sentences for the user: it names the cause and, where there is one, the
cure.
"""


class RecencyError(Exception):
    """Base of every error below."""


class InputError(RecencyError, ValueError):
    """A setting or a file is wrong. The command line exits with status 2."""


class RunError(RecencyError, RuntimeError):
    """The input was sound but the run failed: a lost radio, a full disk. Exit status 1."""
