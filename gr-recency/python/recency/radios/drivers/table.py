"""Every kind of radio that we know, a row each."""

import re
from dataclasses import dataclass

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
    """One kind of radio. Its rule sets it up and dates its samples."""

    search: Arguments
    label: str
    package: str  # What follows soapysdr-module- in apt and conda.
    profile: str = "generic"
    rule: type[Radio] = UnknownRadio
    on_usb: bool = True  # The search stays off the network.

    @property
    def install_hint(self) -> str:
        return f"sudo apt install --no-install-recommends soapysdr-module-{self.package}"


DRIVERS = (
    Driver({"driver": "hackrf"}, "HackRF", "hackrf", "hackrf", HackRF),
    Driver({"driver": "rtlsdr"}, "RTL-SDR", "rtlsdr", "rtlsdr", RtlSdr),
    Driver({"driver": "uhd", "type": "b200"}, "USRP", "uhd", "usrp-b200", Usrp),
    Driver({"driver": "uhd", "type": "usrp2"}, "N210", "uhd", "usrp-n210", Usrp, on_usb=False),
    Driver({"driver": "uhd", "type": "x300"}, "X310", "uhd", "usrp-x310", Usrp, on_usb=False),
    Driver({"driver": "uhd"}, "USRP", "uhd", rule=Usrp, on_usb=False),
    Driver({"driver": "airspy"}, "Airspy", "airspy"),
    Driver({"driver": "airspyhf"}, "Airspy HF+", "airspyhf"),
    Driver({"driver": "bladerf"}, "bladeRF", "bladerf"),
    Driver({"driver": "lime"}, "LimeSDR", "lms7"),
    Driver({"driver": "miri"}, "Mirics", "mirisdr"),
    Driver({"driver": "sdrplay"}, "SDRplay", "sdrplay"),
)
STANDARD_DRIVERS = DRIVERS[:2]  # Those that `./run` installs.


def driver_for(arguments: Arguments) -> Driver:
    """The first row that a radio's arguments match, or a cautious one for an unknown driver."""
    name = arguments["driver"]
    rows = (row for row in DRIVERS if row.search.items() <= arguments.items())
    return next(rows, Driver({"driver": name}, name, re.sub("[^a-z0-9]", "", name.lower())))


def find_on_usb() -> list[Arguments]:
    """Every radio that is plugged into this computer and has its driver."""
    return [found for row in DRIVERS if row.on_usb for found in soapy.find(row.search)]


def not_found(arguments: Arguments) -> RunError:
    """The error for a search that found nothing."""
    if arguments["driver"] not in soapy.installed_drivers():
        return RunError(
            f"SoapySDR has no driver called {quote(arguments['driver'])}. Install it: "
            f"{driver_for(arguments).install_hint} (the package has the same name in conda)."
        )
    return RadioFault(
        f"No radio matches {soapy.format_arguments(arguments)}. Check that it is plugged in, that "
        "no other program has it open and that you may use it; `recency devices` lists them."
    )
