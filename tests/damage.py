"""Seeded damage to the text that a parser is given."""

from hypothesis import settings
from hypothesis import strategies as st

SEEDED = settings(derandomize=True, deadline=None, max_examples=150, database=None)

_PIECES = (
    *(b",", b";", b"\n", b"\r", b"\t", b'"', b"\0", b"#", b"-", b".", b":", b" ", b"=", b"[", b"]"),
    *(b"nan", b"inf", b"1e308", b"-1e308", b"1e-320", b"0", b"9" * 30, b"\xff\xfe", b"\xe9"),
)


@st.composite
def damaged(draw, data):
    """`data` with a few stretches dropped, doubled or replaced, and perhaps cut short."""
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 5))):
        start = draw(st.integers(0, min(len(data), draw(st.sampled_from([80, 400, 10**6])))))
        end = start + draw(st.sampled_from([0, 1, 2, 8, 60]))
        doubled = bytes(data[start:end]) * 2
        data[start:end] = draw(st.sampled_from([b"", doubled, *_PIECES]) | st.binary(max_size=4))
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])
