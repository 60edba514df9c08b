"""What a sensing run shows: its table and its picture."""
