"""GNU Radio blocks, one a file. Only this package imports gnuradio or pmt.

`flowgraph` is what the command line runs, and `support` holds what the blocks share.
"""
