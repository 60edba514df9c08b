"""A SoapySDR module in Python, with an unknown radio, a Pluto, and a USRP that can misbehave."""

import time
from types import SimpleNamespace

import numpy as np

HAS_TIME, TIMEOUT, OVERFLOW = 4, -1, -4
TONE, LEAK, NOISE = 0.2, 0.3, 0.01


def span(low, high):
    return SimpleNamespace(minimum=lambda: low, maximum=lambda: high)


class FakeRadio:
    """Streams by the clock into a queue that no tune flushes. A tune returns before it is done.

    Attributes:
        carriers_hz: What is on the air.
        old_s: How long the old frequency is still heard after a tune.
        zeros_s: How long zeros follow that.
    """

    driver, found = "other", {"serial": "7"}
    queue_s = 0.2

    def __init__(self, carriers_hz=(), old_s=0.03, zeros_s=0.0):
        self.carriers_hz, self.old_s, self.zeros_s = carriers_hz, old_s, zeros_s
        self.set = {"antenna": "TX/RX", "automatic_gain": True}
        self.tunes = [(-np.inf, 0.0, 0.0)]  # From when, the centre, and the LO.
        self.closed = 0
        self.rng = np.random.default_rng(0)

    def getNumChannels(self, direction):
        return 1

    def getSettingInfo(self):
        return []

    def getSampleRateRange(self, direction, channel):
        return [span(1e6, 1e6), span(2e6, 2e6)]

    def setSampleRate(self, direction, channel, rate_hz):
        self.rate_hz = rate_hz

    def getSampleRate(self, direction, channel):
        return self.rate_hz

    def listAntennas(self, direction, channel):
        return ("TX/RX", "RX2")

    def setAntenna(self, direction, channel, name):
        self.set["antenna"] = name

    def getAntenna(self, direction, channel):
        return self.set["antenna"]

    def hasGainMode(self, direction, channel):
        return True

    def setGainMode(self, direction, channel, automatic):
        self.set["automatic_gain"] = automatic

    def listGains(self, direction, channel):
        return ("PGA",)

    def getGainRange(self, direction, channel, name=None):
        return span(0, 76)

    def setGain(self, direction, channel, *name_and_value):
        self.set["gain"] = name_and_value[-1]

    def getBandwidthRange(self, direction, channel):
        return [span(200e3, 200e3), span(1.5e6, 1.5e6), span(5e6, 5e6)]

    def setBandwidth(self, direction, channel, width_hz):
        self.set["bandwidth"] = width_hz

    def getBandwidth(self, direction, channel):
        return 56e6

    def getFrequencyRange(self, direction, channel):
        return [span(42e6, 6008e6)]

    def setFrequency(self, direction, channel, center_hz, arguments):
        lo_hz = center_hz + float(arguments.get("OFFSET", 0))
        lo_hz = self.tunes[-1][2] if "RF" in arguments else lo_hz
        self.tunes.append((time.monotonic() + self.old_s, center_hz, lo_hz))

    def getFrequency(self, direction, channel):
        return self.tunes[-1][1]

    def setupStream(self, direction, form, channels, arguments):
        assert form == "CF32"
        return "stream"

    def getStreamMTU(self, stream):
        return 363

    def activateStream(self, stream):
        self.next_s = time.monotonic()
        return 0

    def deactivateStream(self, stream):
        return 0

    def closeStream(self, stream):
        pass

    def close(self):
        self.closed += 1

    def readStream(self, stream, buffers, count, flags=0, timeoutUs=100_000):
        if time.monotonic() - self.next_s > self.queue_s:
            self.next_s = time.monotonic()
            return SimpleNamespace(ret=OVERFLOW, flags=0, timeNs=0)
        wait_s = self.next_s + count / self.rate_hz - time.monotonic()
        time.sleep(max(0, min(wait_s, timeoutUs * 1e-6)))
        if wait_s > timeoutUs * 1e-6:
            return SimpleNamespace(ret=TIMEOUT, flags=0, timeNs=0)
        start_s, self.next_s = self.next_s, self.next_s + count / self.rate_hz
        buffers[0].view("c8")[:count, 0] = self.samples(start_s + np.arange(count) / self.rate_hz)
        return SimpleNamespace(ret=count, **self.stamp(start_s))

    def stamp(self, start_s):
        return {"flags": 0, "timeNs": 0}

    def samples(self, times_s):
        tunes = np.array(self.tunes)
        from_s, center_hz, lo_hz = tunes[np.searchsorted(tunes[:, 0], times_s) - 1].T
        samples = NOISE * self.rng.standard_normal(2 * len(times_s)).view(complex)
        for hz, amplitude in [(lo_hz, LEAK), *((hz, TONE) for hz in self.carriers_hz)]:
            if (seen := np.abs(hz - center_hz) <= self.rate_hz / 2).any():
                samples += seen * amplitude * np.exp(2j * np.pi * (hz - center_hz) * times_s)
        return np.where(times_s < from_s + self.zeros_s, 0, samples)


class FakePluto(FakeRadio):
    """As SoapyPlutoSDR: a read waits whatever its timeout, and four buffers overflow unreported."""

    driver, found = "plutosdr", {}

    def getStreamMTU(self, stream):
        return 16_384

    def readStream(self, stream, buffers, count, flags=0, timeoutUs=100_000):
        self.next_s = max(self.next_s, time.monotonic() - 4 * count / self.rate_hz)
        return super().readStream(stream, buffers, count, flags, 10**6)


class FakeUsrp(FakeRadio):
    """Adds timestamps, `lo_locked` and a rate that is a fraction of the master clock."""

    driver, found = "uhd", {"type": "b200", "serial": "30F1"}
    epoch_s = time.monotonic() - 1234.5
    master_clock_hz = 32e6
    never_locks_above_hz = np.inf

    def getSampleRateRange(self, direction, channel):
        return [span(62_500, 500e3)]  # That of the master clock before the rate is set.

    def setSampleRate(self, direction, channel, rate_hz):
        self.rate_hz = self.master_clock_hz / max(1, round(self.master_clock_hz / rate_hz))

    def getMasterClockRate(self):
        return self.master_clock_hz

    def setMasterClockRate(self, rate_hz):
        """Its clock is fixed."""

    def listSensors(self, direction, channel):
        return ("temp", "rssi", "lo_locked")

    def readSensor(self, direction, channel, name):
        from_s, center_hz, _ = self.tunes[-1]
        return str(time.monotonic() > from_s and center_hz < self.never_locks_above_hz).lower()

    def getHardwareTime(self):
        return round((time.monotonic() - self.epoch_s) * 1e9)

    def stamp(self, start_s):
        return {"flags": HAS_TIME, "timeNs": round((start_s - self.epoch_s) * 1e9)}


def module_with(radio):
    """What `import SoapySDR` should give."""

    def device(arguments):
        assert f"driver={radio.driver}" in arguments
        return radio

    def find(arguments):
        assert arguments.startswith("driver=")
        return [{"driver": radio.driver} | radio.found] * (f"driver={radio.driver}" in arguments)

    device.enumerate = find
    return SimpleNamespace(
        Device=device,
        registerLogHandler=lambda handler: setattr(radio, "log", handler),
        loadModules=lambda: None,
        listModules=lambda: ["module.so"],
        getLoaderResult=lambda path: {radio.driver: ""},
    )
