"""Every kind of radio that we know, a row each."""

import re
from dataclasses import dataclass
from typing import Any

from recency.errors import RunError
from recency.radios import soapy
from recency.radios.drivers.base import Radio
from recency.radios.drivers.counted import UnknownRadio
from recency.radios.drivers.hackrf import HackRF
from recency.radios.drivers.rtlsdr import RtlSdr
from recency.radios.drivers.usrp import Usrp
from recency.radios.soapy import Arguments, RadioFault
from recency.units import quote


@dataclass(frozen=True)
class Driver:
    """One kind of radio.

    Attributes:
        search: SoapySDR's arguments that find it.
        package: What follows soapysdr-module- in apt and conda.
        rule: Sets it up and dates its samples.
        keys: Patterns for the arguments that it reads as it opens. Any other must be a setting.
        on_usb: The search stays off the network.
        advice: What else it needs before it is found, or works well.
    """

    search: Arguments
    label: str
    package: str
    profile: str = "generic"
    rule: type[Radio] = UnknownRadio
    keys: str | None = None
    on_usb: bool = True
    advice: str = ""

    @property
    def install_hint(self) -> str:
        command = f"sudo apt install --no-install-recommends soapysdr-module-{self.package}"
        return f"`{command}` (the same name in conda). {self.advice}".strip()


_B200 = (
    "A B200 also needs UHD's udev rules and images: run `sudo apt install uhd-host` and `sudo "
    "uhd_images_downloader -t b2xx`, then plug it in again."
)
_ETHERNET = (
    "Give the computer an address in the USRP's network, as in 192.168.10.1/24, and a larger "
    "queue: `sudo sysctl -w net.core.rmem_max=50000000`."
)
_PLUTO = "Debian 12 lacks that package: there, use conda or build SoapyPlutoSDR."
_SDRPLAY = "If there is no such package, build SoapySDRPlay3. It needs SDRplay's own API service."

_UHD = """type name resource *addr* fpga* fw *clock_rate mcr *_ref_rate *_source *_subdev recv_*
    send_* num_*_frames ups_per_* skip_* enable_* use_dpdk* *_cal* *self_test *eeprom force_*
    ignore-cal-file claimed reachable mpm_* rpc_* serialize_init sampling_rate"""

# fmt: off
DRIVERS = (
    Driver({"driver": "hackrf"}, "HackRF", "hackrf", "hackrf", HackRF, "hackrf version part_id"),
    Driver({"driver": "rtlsdr"}, "RTL-SDR", "rtlsdr", "rtlsdr", RtlSdr,
           "index rtl tuner available"),
    Driver({"driver": "uhd", "type": "b200"}, "B200", "uhd", "usrp-b200", Usrp, _UHD, advice=_B200),
    Driver({"driver": "uhd", "type": "usrp2"}, "N210", "uhd", "usrp-n210", Usrp, _UHD,
           on_usb=False, advice=_ETHERNET),
    Driver({"driver": "uhd", "type": "x300"}, "X310", "uhd", "usrp-x310", Usrp, _UHD,
           on_usb=False, advice=_ETHERNET),
    Driver({"driver": "uhd"}, "USRP", "uhd", "generic", Usrp, _UHD, on_usb=False, advice=_B200),
    Driver({"driver": "airspy"}, "Airspy", "airspy", "airspy", keys="device_id"),
    Driver({"driver": "airspyhf"}, "Airspy HF+", "airspyhf"),
    Driver({"driver": "bladerf"}, "bladeRF", "bladerf", "bladerf", keys="backend instance"),
    Driver({"driver": "lime"}, "LimeSDR", "lms7", "limesdr",
           keys="addr index media module name *[Cc]ache*"),
    Driver({"driver": "miri"}, "Mirics", "mirisdr"),
    Driver({"driver": "plutosdr"}, "Pluto", "plutosdr", "pluto", keys="uri hostname",
           on_usb=False, advice=_PLUTO),
    Driver({"driver": "sdrplay"}, "SDRplay", "sdrplay", "sdrplay", keys="mode antenna",
           advice=_SDRPLAY),
)
# fmt: on
STANDARD_DRIVERS = DRIVERS[:2]  # Those that `./run` installs.


def driver_for(arguments: Arguments) -> Driver:
    """The first row that a radio's arguments match, or a cautious one for an unknown driver."""
    name = arguments["driver"]
    rows = (row for row in DRIVERS if row.search.items() <= arguments.items())
    return next(rows, Driver({"driver": name}, name, re.sub("[^a-z0-9]", "", name.lower())))


def find(arguments: Arguments) -> list[Arguments]:
    """The radios that match."""
    return driver_for(arguments).rule.find(arguments)


def find_on_usb() -> list[Arguments]:
    """Every radio that is plugged into this computer and has its driver."""
    return [found for row in DRIVERS if row.on_usb for found in find(row.search)]


def open_device(arguments: Arguments) -> Any:
    """Open a radio, as a SoapySDR device."""
    row = driver_for(arguments)
    try:
        return row.rule.open(arguments)
    except RunError:
        raise
    except RuntimeError as error:
        if not find(arguments):
            raise not_found(arguments) from error
        raise RadioFault(
            f"Cannot open {soapy.format_arguments(arguments)}: {str(error).rstrip('.')}. Close any "
            f"other program that uses it, and check that you may use it. {row.advice}".strip()
        ) from error


def not_found(arguments: Arguments) -> RunError:
    """The error for a search that found nothing."""
    name, row = arguments["driver"], driver_for(arguments)
    if name not in soapy.modules():
        return RunError(f"SoapySDR has no driver called {quote(name)}. Run {row.install_hint}")
    return RadioFault(
        f"No radio matches {soapy.format_arguments(arguments)}. Check that it is plugged in, that "
        "no other program has it open and that you may use it; `recency devices` lists what is "
        f"found. {row.advice}".strip()
    )
