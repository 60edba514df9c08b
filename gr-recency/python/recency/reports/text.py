"""Making names from users' files safe to show."""


def printable(text: str) -> str:
    """Replace control characters, which a terminal would obey, with a visible mark."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def csv_cell(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
