"""Readers for IQ files, sweep logs and traces, and the SigMF writer: one format a file."""
