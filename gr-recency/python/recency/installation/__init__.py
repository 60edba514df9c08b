"""Makes GNU Radio Companion see the blocks, and finds out what is wrong with a set-up."""
