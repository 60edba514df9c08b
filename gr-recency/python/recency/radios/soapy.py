"""SoapySDR itself: finding radios, opening one, and hearing what its driver logs."""

import functools
import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from recency.errors import InputError, RunError
from recency.units import quote

log = logging.getLogger(__name__)

Arguments = dict[str, str]

# SoapySDR's Constants.h, Types.hpp, Errors.h and Logger.h.
RX = 1
HAS_TIME = 4
BOOL = 0
TIMEOUT, CORRUPTION, OVERFLOW = -1, -3, -4
_LOG_CRITICAL, _LOG_ERROR, _LOG_WARNING, _LOG_INFO = 2, 3, 4, 6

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


def modules() -> dict[str, str]:
    """The file of each driver that is installed and loads."""
    soapy = _listening()
    soapy.loadModules()
    results = ((path, dict(soapy.getLoaderResult(path))) for path in soapy.listModules())
    return {name: path for path, result in results for name, error in result.items() if not error}


def find(arguments: Arguments) -> list[Arguments]:
    """The radios that match. `arguments` names a driver, or else every driver would search."""
    assert arguments["driver"]
    return [dict(found) for found in _listening().Device.enumerate(format_arguments(arguments))]


def make(arguments: Arguments) -> Any:
    """Open a radio."""
    return _listening().Device(format_arguments(arguments))


@contextmanager
def checked(doing: str, logged_too: bool = False) -> Iterator[None]:
    """Turn a driver's exception into a RadioFault, and if asked, an error that it only logs."""
    errors: list[str] = []
    _heard.errors = errors if logged_too else None
    try:
        yield
        if errors:
            raise RuntimeError(errors[0])
    except RunError:
        raise
    except RuntimeError as error:
        raise RadioFault(f"The radio failed to {doing}: {str(error).strip(' .')}.") from error
    finally:
        _heard.errors = None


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
