"""Counts and times in words, and names from users' files made safe to show."""


def printable(text: str) -> str:
    """Replace control characters, which a terminal would obey, with a visible mark."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def csv_cell(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def counted(count: int, noun: str) -> str:
    """Such as `1,200 slots`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float, digits: int = 4) -> str:
    """Such as `12.5 min`."""
    units = ((86400, "days"), (3600, "h"), (60, "min"), (1, "s"))
    size_s, unit = next((each for each in units if seconds >= 2 * each[0]), (1e-3, "ms"))
    return f"{float(f'{seconds / size_s:.{digits}g}'):,g} {unit}"
