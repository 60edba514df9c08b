"""What the blocks share. Nothing here is a block, and nothing here is public."""
