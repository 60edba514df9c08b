"""How one complex sample is stored, and its conversion to complex64."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from recency.detection.dwell import Samples
from recency.errors import InputError

_SPELLING = re.compile(r"(?:c([isuf])|([suf])c)(8|16|24|32|64)(?:_?([lb])e)?")
_BITS = {"i": (8, 16, 24, 32), "u": (8, 16, 32), "f": (32, 64)}
_ALIASES = {
    # Universal Radio Hacker counts the bits of I and Q together.
    "complex16u": "cu8",
    "complex16s": "cs8",
    "complex32u": "cu16",
    "complex32s": "cs16",
    "complex": "cf32",
    "complex64": "cf32",
    "complex128": "cf64",
    "cfile": "cf32",
    "c8": "cs8",
    "c16": "cs16",
}


@dataclass(frozen=True)
class SampleFormat:
    """I then Q, each of `bits` bits.

    Attributes:
        kind: NumPy's letter: "i" signed, "u" unsigned, "f" floating.
        headroom_bits: The top bits that full scale leaves unused, as 24 bits do of 32.
        inverted: The spectrum is mirrored, which negating Q undoes.
    """

    kind: str
    bits: int
    big_endian: bool = False
    headroom_bits: int = 0
    inverted: bool = False

    @property
    def size(self) -> int:
        """The bytes in one sample."""
        return self.bits // 4

    @property
    def dtype(self) -> np.dtype[Any]:
        """That of I or Q. 24 bits are padded to 32."""
        width = 4 if self.bits == 24 else self.bits // 8
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{width}")

    @property
    def zero(self) -> float:
        """The stored value that stands for no signal."""
        return 2.0 ** (self.bits - 1) - 0.5 if self.kind == "u" else 0.0

    @property
    def scale(self) -> float:
        """What brings full scale to 1."""
        return (
            1.0 if self.kind == "f" else 2.0 ** (1 - 8 * self.dtype.itemsize + self.headroom_bits)
        )

    @property
    def is_plain(self) -> bool:
        """Whether the detector takes the stored values as they are."""
        return self.dtype in (np.int8, np.uint8, np.int16, np.float32) and not self.inverted

    def __str__(self) -> str:
        return f"c{self.kind.replace('i', 's')}{self.bits}{'_be' * self.big_endian}"

    def decode(self, data: bytes, channels: int = 1, channel: int = 0) -> Samples:
        """One of the interleaved channels, up to the last whole sample, with full scale at 1."""
        count = len(data) // (self.size * channels)
        octets = np.frombuffer(data, np.uint8, count * self.size * channels)
        if channels > 1:
            octets = octets.reshape(count, channels, self.size)[:, channel].flatten()
        if self.bits == 24:
            padding = (0, 1) if self.big_endian else (1, 0)
            octets = np.pad(octets.reshape(-1, 3), ((0, 0), padding)).ravel()
        with np.errstate(all="ignore"):  # What is not finite ends as a missing reading.
            parts = octets.view(self.dtype).astype(np.float32)
        if self.zero:
            parts -= self.zero
        if self.scale != 1:
            parts *= self.scale
        if self.inverted:
            parts[1::2] *= -1
        return parts.view(np.complex64)


def find_format(spelling: str) -> SampleFormat | None:
    """The format that SigMF, SoapySDR, UHD, rtl_433, URH or PortaPack calls so.

    >>> [str(find_format(name)) for name in ("ci16_be", "CU8", "fc32", "complex16s", "wav")]
    ['cs16_be', 'cu8', 'cf32', 'cs8', 'None']
    """
    spelling = spelling.strip().lstrip(".").lower()
    match = _SPELLING.fullmatch(_ALIASES.get(spelling, spelling))
    if not match:
        return None
    kind, bits = (match[1] or match[2]).replace("s", "i"), int(match[3])
    return SampleFormat(kind, bits, match[4] == "b" and bits > 8) if bits in _BITS[kind] else None


def parse_format(spelling: str) -> SampleFormat:
    """The format that --format names."""
    found = find_format(spelling)
    if found is None:
        raise InputError(
            f"--format is cu8 (rtl_sdr), cs8 (hackrf_transfer), cs16, cf32 (GNU Radio) or a "
            f"complex SigMF datatype, not {spelling!r}. WAV, SigMF and logs need no --format."
        )
    return found
