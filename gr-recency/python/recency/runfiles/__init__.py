"""The files that a run leaves: the slot log and the state file."""
