"""Builds HTML in which a string is always text. Only `tag` makes markup."""

import html

from recency.reports.text import printable

_VOID = {"img", "meta"}


class Markup(str):
    """HTML that is safe as it is."""

    __slots__ = ()


def tag(element: str, /, *children: str, **attributes: str) -> Markup:
    """An element. An attribute's name drops a final underscore, and has dashes for the others.

    >>> tag("p", "a < b", tag("b", "!"), class_="note")
    '<p class="note">a &lt; b<b>!</b></p>'
    """
    named = {name.rstrip("_").replace("_", "-"): value for name, value in attributes.items()}
    start = "".join([element, *(f' {name}="{_escaped(value)}"' for name, value in named.items())])
    if element in _VOID:
        return Markup(f"<{start}>")
    return Markup(f"<{start}>{''.join(map(_escaped, children))}</{element}>")


def _escaped(text: str) -> str:
    return text if isinstance(text, Markup) else html.escape(printable(text))
