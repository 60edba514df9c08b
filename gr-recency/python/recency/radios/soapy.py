"""SoapySDR itself: finding radios, opening one, and hearing what its driver logs."""

import functools
import logging
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from recency.errors import InputError, RunError
from recency.units import quote

log = logging.getLogger(__name__)

Arguments = dict[str, str]

# SoapySDR's Constants.h, Errors.h and Logger.h.
RX = 1
HAS_TIME = 4
TIMEOUT, CORRUPTION, OVERFLOW = -1, -3, -4
_LOG_CRITICAL, _LOG_ERROR, _LOG_WARNING, _LOG_INFO = 2, 3, 4, 6

USB_DRIVERS: tuple[Arguments, ...] = (
    {"driver": "hackrf"},
    {"driver": "rtlsdr"},
    {"driver": "uhd", "type": "b200"},
    *({"driver": name} for name in ("airspy", "airspyhf", "bladerf", "lime", "miri", "sdrplay")),
)
"""The searches that stay off the network."""

_PACKAGE_NAMES = {"lime": "lms7", "miri": "mirisdr"}
_heard = threading.local()
_unlogging, _unlogging_lock = 0, threading.Lock()


class RadioFault(RunError):
    """The radio did not do as it was told. Opening it again may help."""


def library() -> Any:
    """The SoapySDR module."""
    try:
        import SoapySDR
    except ImportError as error:
        raise RunError(
            f"SoapySDR does not import here ({error}). Install python3-soapysdr (conda: soapysdr), "
            "and make the venv with --system-site-packages."
        ) from error
    return SoapySDR


def parse_arguments(text: str) -> Arguments:
    """Read SoapySDR's device arguments.

    >>> parse_arguments("driver=uhd, addr=192.168.10.2")
    {'driver': 'uhd', 'addr': '192.168.10.2'}
    """
    pairs = [item.partition("=") for item in text.split(",") if item.strip()]
    if not all(key.strip() and equals for key, equals, _ in pairs):
        raise InputError(
            f"{quote(text)} does not name a device. Write it as driver=hackrf or "
            "driver=rtlsdr,serial=00000001; `recency devices` lists what is plugged in."
        )
    return {key.strip(): value.strip() for key, _, value in pairs}


def format_arguments(arguments: Mapping[str, str]) -> str:
    """The reverse of `parse_arguments`."""
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def installed_drivers() -> set[str]:
    """The drivers whose modules are installed and load."""
    soapy = _listening()
    soapy.loadModules()
    results = (dict(soapy.getLoaderResult(path)) for path in soapy.listModules())
    return {name for result in results for name, error in result.items() if not error}


def install_hint(driver: str) -> str:
    """The command that installs a driver."""
    name = _PACKAGE_NAMES.get(driver, re.sub(r"[^a-z0-9]", "", driver.lower()))
    return f"sudo apt install --no-install-recommends soapysdr-module-{name}"


def find(arguments: Arguments) -> list[Arguments]:
    """The radios that match. `arguments` names a driver, or else every driver would search."""
    assert arguments["driver"]
    return [dict(found) for found in _listening().Device.enumerate(format_arguments(arguments))]


def find_on_usb() -> list[Arguments]:
    """Every radio that is plugged into this computer and has its driver."""
    return [found for arguments in USB_DRIVERS for found in find(arguments)]


def not_found(arguments: Arguments) -> RunError:
    """The error for a search that found nothing."""
    driver = arguments["driver"]
    if driver not in installed_drivers():
        return RunError(
            f"SoapySDR has no driver called {quote(driver)}. Install it: {install_hint(driver)} "
            "(the package has the same name in conda)."
        )
    return RadioFault(
        f"No radio matches {format_arguments(arguments)}. Check that it is plugged in, that no "
        "other program has it open and that you may use it; `recency devices` lists what is found."
    )


def make(arguments: Arguments) -> Any:
    """Open a radio."""
    try:
        return _listening().Device(format_arguments(arguments))
    except RuntimeError as error:
        if not find(arguments):
            raise not_found(arguments) from error
        raise RadioFault(
            f"Cannot open {format_arguments(arguments)}: {str(error).rstrip('.')}. Close any other "
            "program that uses it, and check that you may use it (the udev rules)."
        ) from error


@contextmanager
def checked(doing: str) -> Iterator[None]:
    """Turn a driver's exception into a RadioFault."""
    try:
        yield
    except RunError:
        raise
    except RuntimeError as error:
        raise RadioFault(f"The radio failed to {doing}: {str(error).strip(' .')}.") from error


@contextmanager
def checked_tune() -> Iterator[None]:
    """As `checked`, but an error that the driver only logs counts too."""
    errors = _heard.errors = []
    with checked("tune"):
        try:
            yield
        finally:
            _heard.errors = None
        if errors:
            raise RuntimeError(errors[0])


@contextmanager
def errors_unlogged() -> Iterator[None]:
    """Keep SoapySDR from formatting any driver's error messages meanwhile."""
    global _unlogging
    with _unlogging_lock:
        _unlogging += 1
        library().setLogLevel(_LOG_CRITICAL)
    try:
        yield
    finally:
        with _unlogging_lock:
            _unlogging -= 1
            if not _unlogging:
                library().setLogLevel(_LOG_INFO)


def _listening() -> Any:
    soapy = library()
    # A handler that is replaced unregisters its successor as it is destroyed, so it goes first.
    soapy.registerLogHandler(None)
    soapy.registerLogHandler(_on_log)
    return soapy


def _on_log(level: int, message: str) -> None:
    errors: list[str] | None = getattr(_heard, "errors", None)
    if level <= _LOG_ERROR and errors is not None:
        errors.append(message)
    elif level <= _LOG_WARNING:
        _pass_on(message.strip())


@functools.lru_cache(maxsize=256)
def _pass_on(message: str) -> None:
    """The cache keeps a message that comes on every hop from being shown more than once."""
    log.info(f"The driver says: {message}")
