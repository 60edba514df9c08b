"""What the readings say of each band. docs/internals/statistics.md has the methods.

counts -> estimate (with memory) -> trend -> ranking -> confidence -> held
"""
