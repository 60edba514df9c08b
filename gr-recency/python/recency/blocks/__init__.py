"""GNU Radio blocks, one a file. Only this package imports gnuradio or pmt.

`flowgraph` is what the command line runs, and `support` holds what the blocks share.
"""

try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise type(error)(
        f"The blocks need GNU Radio, which this Python cannot import ({error}). pip cannot install "
        "it: take your system's package (apt install gnuradio), and make the venv from that Python "
        "with --system-site-packages. `recency doctor` checks both.",
        name=error.name,
    ) from None
