"""Other programs and other machines: ZeroMQ events and control, the fusion centre, and Dask."""
