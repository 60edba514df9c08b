"""The fusion centre, its nodes, and the messages between them."""
