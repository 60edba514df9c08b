"""The compiled kernel against a few lines of NumPy."""

import numpy as np
import pytest
from scipy import signal

from recency.detection.dwell import RawDwells
from recency.detection.stft import Stft, tukey


@pytest.mark.parametrize(
    ("kind", "scale", "zero"),
    [("i1", 1 / 128, 0), ("u1", 1 / 128, 127.5), ("i2", 2**-15, 0), ("f4", 1, 0)],
)
@pytest.mark.parametrize(
    ("size", "length", "stride", "taper"),
    [(1024, 1000, 1000, 0.4), (64, 64, 32, 1), (32, 20, 20, 0.1)],
)
def test_spectra_and_frames(kind, scale, zero, size, length, stride, taper):
    number, rate_hz = 5, 2e6
    parts = np.random.default_rng(0).integers(0, 120, (3, 2 * (4 * stride + length))).astype(kind)
    ranges = np.array([[0, size], [3, 9], [size // 2, size // 2 + 5]])
    stft = Stft(rate_hz, size, length, stride, number, taper)
    spectra, *means = stft(RawDwells(parts, scale, zero), ranges[:2], ranges[2:])

    samples, window = ((parts.astype(float) - zero) * scale).view(complex), tukey(length, taper)
    frames = np.stack([samples[:, n * stride :][:, :length] for n in range(number)], axis=1)
    bins = np.fft.fftshift(np.fft.fft(frames * window, size), axes=2)
    leak = np.fft.fftshift(np.fft.fft(window, size)) / window.sum()
    near_dc = np.abs(np.arange(size) - size // 2) <= min(48, size // 2 - 1)
    bins -= bins[..., [size // 2]] * leak * near_dc
    power = np.abs(bins) ** 2 / (rate_hz * np.sum(window**2))

    close = {"rel": 1e-3, "abs": 1e-5 * power.mean()}
    assert spectra == pytest.approx(power.mean(axis=1), **close)
    for n, (start, stop) in enumerate(ranges):
        assert np.hstack(means)[:, n] == pytest.approx(power[..., start:stop].mean(axis=2), **close)


def test_the_window_is_tukeys():
    assert tukey(2000, 0.3) == pytest.approx(signal.windows.tukey(2000, 0.3), abs=0.005)


def test_a_short_dwell_is_refused_and_never_read_past_its_end():
    stft, none = Stft(2e6, 64, 64, 32, 5, 1), np.empty((0, 2), np.int64)
    with pytest.raises(ValueError, match="191 samples, and needs 192"):
        stft(RawDwells(np.zeros((1, 2 * 191), np.float32)), none, none)
