"""One command a file, each of which parses, calls and prints."""
