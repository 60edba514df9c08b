"""SigMF: its reader, its archives, and the writer behind --record."""
