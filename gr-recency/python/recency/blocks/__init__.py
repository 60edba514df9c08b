"""GNU Radio blocks. Only this package imports gnuradio or pmt."""
