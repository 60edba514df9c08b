"""librtlsdr itself, for what SoapyRTLSDR cannot do: tell its age, and open a dongle by index."""

import ctypes
import functools
import queue
import threading
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from recency.radios import soapy

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint32, ctypes.c_void_p)
_UNCHANGED = -2
# By rtlsdr_get_tuner_type: E4000, FC0012, FC0013 and FC2580. The rest are R820T and R828D.
_RANGES_HZ = {1: (52e6, 2200e6), 2: (22e6, 948e6), 3: (22e6, 1100e6), 4: (146e6, 924e6)}
_SETTERS = {
    "biastee": "set_bias_tee",
    "digital_agc": "set_agc_mode",
    "offset_tune": "set_offset_tuning",
    "direct_samp": "set_direct_sampling",
}


@functools.cache
def _library() -> ctypes.CDLL:
    """The very librtlsdr that SoapyRTLSDR calls, found as the linker finds it for that module."""
    process = ctypes.CDLL(None)
    return process if hasattr(process, "rtlsdr_open") else ctypes.CDLL(soapy.modules()["rtlsdr"])


def knows_blog_v4() -> bool:
    """It has no version to ask for, but one that knows this dongle holds a greeting for it."""
    place = (ctypes.c_char_p * 4)()  # A Dl_info, which starts with the file's name.
    ctypes.CDLL(None).dladdr(ctypes.cast(_library().rtlsdr_open, ctypes.c_void_p), place)
    return b"Blog V4 Detected" in Path((place[0] or b"").decode()).read_bytes()


def _span(low: float, high: float) -> SimpleNamespace:
    return SimpleNamespace(minimum=lambda: low, maximum=lambda: high)


class Dongle:
    """As much of a SoapySDR device as the RTL-SDR's rule calls.

    SoapyRTLSDR opens the first dongle that has a given serial, and most are sold with the same.
    """

    def __init__(self, index: int) -> None:
        self._handle = ctypes.c_void_p()
        if _library().rtlsdr_open(ctypes.byref(self._handle), index):
            raise RuntimeError(f"librtlsdr cannot open dongle {index}")

    def _call(self, name: str, *arguments: Any) -> int:
        return int(getattr(_library(), f"rtlsdr_{name}")(self._handle, *arguments))

    def _set(self, name: str, value: float, harmless: int = 0) -> None:
        if (status := self._call(name, round(value))) not in (0, harmless):
            raise RuntimeError(f"rtlsdr_{name} gave error {status}")

    def close(self) -> None:
        self._call("close")

    def getNumChannels(self, *_: Any) -> int:
        return 1

    def listAntennas(self, *_: Any) -> list[str]:
        return ["RX"]

    def getAntenna(self, *_: Any) -> str:
        return "RX"

    def setAntenna(self, *_: Any) -> None:
        """There is only one."""

    def getSettingInfo(self) -> list[SimpleNamespace]:
        switches = (key for key in _SETTERS if key != "direct_samp")
        return [
            *(SimpleNamespace(key=key, type=soapy.BOOL) for key in switches),
            SimpleNamespace(key="direct_samp", type=None, options=("0", "1", "2")),
        ]

    def writeSetting(self, key: str, value: str) -> None:
        self._call(_SETTERS[key], int(value) if value.isdigit() else value == "true")

    def getSampleRateRange(self, *_: Any) -> list[SimpleNamespace]:
        return [_span(225_001, 300e3), _span(900_001, 3.2e6)]

    def setSampleRate(self, *where_and_hz: Any) -> None:
        self._set("set_sample_rate", where_and_hz[-1])

    def getSampleRate(self, *_: Any) -> int:
        return self._call("get_sample_rate")

    def hasGainMode(self, *_: Any) -> bool:
        return True

    def setGainMode(self, *where_and_automatic: Any) -> None:
        self._set("set_tuner_gain_mode", not where_and_automatic[-1])

    def listGains(self, *_: Any) -> list[str]:
        return ["TUNER"]

    def getGainRange(self, *_: Any) -> SimpleNamespace:
        tenths = (ctypes.c_int * max(1, self._call("get_tuner_gains", None)))()
        self._call("get_tuner_gains", tenths)
        return _span(min(tenths) / 10, max(tenths) / 10)

    def setGain(self, *where_and_db: Any) -> None:
        self._set("set_tuner_gain", 10 * where_and_db[-1])

    def getFrequencyRange(self, *_: Any) -> list[SimpleNamespace]:
        return [_span(*_RANGES_HZ.get(self._call("get_tuner_type"), (24e6, 1764e6)))]

    def setFrequencyCorrection(self, *where_and_ppm: Any) -> None:
        self._set("set_freq_correction", where_and_ppm[-1], _UNCHANGED)

    def setFrequency(self, *where_and_hz: Any) -> None:
        self._set("set_center_freq", where_and_hz[-1])

    def setupStream(self, *where_and_arguments: Any) -> "_Stream":
        return _Stream(self, where_and_arguments[-1])

    def getStreamMTU(self, stream: "_Stream") -> int:
        return stream.transfer_bytes // 2

    def activateStream(self, stream: "_Stream") -> None:
        self._call("reset_buffer")
        stream.start()

    def deactivateStream(self, stream: "_Stream") -> None:
        while stream.is_alive():  # A cancel is lost if the reading has not begun.
            self._call("cancel_async")
            stream.join(0.01)

    def closeStream(self, stream: "_Stream") -> None:
        """It holds nothing but its queue."""

    def readStream(
        self, stream: "_Stream", buffers: list[Any], count: int, timeoutUs: int
    ) -> SimpleNamespace:
        if stream.overflowed:
            stream.overflowed = False
            return SimpleNamespace(ret=soapy.OVERFLOW)
        try:
            parts = np.frombuffer(stream.transfers.get(timeout=timeoutUs * 1e-6), np.uint8)
        except queue.Empty:
            return SimpleNamespace(ret=soapy.TIMEOUT)
        buffers[0][: len(parts) // 2] = (parts ^ 0x80).view(np.int8).reshape(-1, 2)
        return SimpleNamespace(ret=len(parts) // 2)


class _Stream(threading.Thread):
    """Queues the dongle's transfers. It takes the stream arguments of SoapyRTLSDR."""

    def __init__(self, dongle: Dongle, arguments: dict[str, str]) -> None:
        super().__init__(name="recency-dongle", daemon=True)
        self.transfer_bytes = int(arguments["bufflen"]) // 512 * 512 or 262_144
        self.transfers: queue.Queue[bytes] = queue.Queue(int(arguments["buffers"]))
        self.overflowed = False
        self._dongle, self._submitted = dongle, int(arguments["asyncBuffs"])

    def run(self) -> None:
        callback = _CALLBACK(self._deliver)
        self._dongle._call("read_async", callback, None, self._submitted, self.transfer_bytes)

    def _deliver(self, address: int, length: int, _: int) -> None:
        try:
            self.transfers.put_nowait(ctypes.string_at(address, length))
        except queue.Full:
            self.overflowed = True
