"""Runs the batches of a large study on a Dask cluster."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import closing, contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from recency import __version__
from recency.errors import InputError, RunError
from recency.units import quote

log = logging.getLogger(__name__)

_ADDRESS = re.compile(r"(?:(tcp|tls|wss?)://)?(\[[\da-fA-F:]+\]|[\w.-]+)(?::(\d{1,5}))?/?", re.A)
_DEFAULT_PORT = 8786
_CONNECT_S = 5.0

_Result = TypeVar("_Result")


@contextmanager
def executor(address: str, timeout_s: float = _CONNECT_S) -> Iterator[Executor]:
    """Connect to the scheduler at `address`, such as tcp://127.0.0.1:8786, for a `with` block.

    The scheduler runs a dead worker's tasks again. A task's own exception comes back as it was
    raised, and the loss of the scheduler as a RunError. Leaving the block drops unfinished tasks.
    """
    address = _full_address(address)
    with _without_tracebacks(), closing(_connect(address, timeout_s)) as client:
        _check_cluster(client, address)
        with _DaskExecutor(client, address) as pool:
            yield pool


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs pages about a lost scheduler, which we report in a line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _full_address(text: str) -> str:
    match = _ADDRESS.fullmatch(text.strip())
    if not match or match[2].isdigit() or not 0 < int(match[3] or _DEFAULT_PORT) < 2**16:
        raise InputError(
            f"{quote(text)} is not a scheduler's address. Write it as tcp://127.0.0.1:8786."
        )
    scheme = f"{match[1]}://" if match[1] else ""  # With none, Dask's configuration picks.
    return f"{scheme}{match[2]}:{match[3] or _DEFAULT_PORT}"


def _connect(address: str, timeout_s: float) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask, which is not installed. "
            "Install it with: pip install distributed"
        ) from error
    connect: Callable[..., Any] = distributed.Client
    try:
        return connect(address, timeout=timeout_s, set_as_default=False, name="recency")
    except (OSError, TypeError, ValueError) as error:
        cause = "" if isinstance(error, OSError) else f" ({error})"
        raise RunError(
            f"No Dask scheduler answers at {address}{cause}. "
            "Start one with `dask scheduler`, or leave --scheduler out."
        ) from error


def _installed_version() -> str:
    return __version__


def _check_cluster(client: Any, address: str) -> None:
    """Another release might give other numbers, and with none every task would fail obscurely."""
    try:
        scheduler = client.run_on_scheduler(_installed_version)
    except ImportError as error:
        scheduler = error
    workers = client.run(_installed_version, on_error="return")
    for place, version in {address: scheduler, **workers}.items():
        if version != __version__ and not isinstance(version, OSError):  # That one just died.
            found = f"gr-recency {version}" if isinstance(version, str) else "no gr-recency"
            raise RunError(
                f"The Dask process at {place} has {found}. "
                f"Install gr-recency {__version__} for the scheduler and for every worker."
            )
    if workers:
        log.info(f"Running on {len(workers)} Dask worker{'s' * (len(workers) > 1)} at {address}.")
    else:
        log.warning(f"The scheduler at {address} has no workers. Waiting for `dask worker`.")


class _DaskExecutor(Executor):
    """Unlike Dask's own, it settles every future with a clear error when the cluster fails."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._done: SimpleQueue[tuple[Future[Any], Any] | None] = SimpleQueue()
        self._shut = False
        # Fetching from a client that is closing can block for ever. On Dask's own callback thread,
        # which is no daemon, that would keep the program from exiting.
        threading.Thread(target=self._deliver, name="recency-dask", daemon=True).start()

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        if self._client.status != "running":
            raise self._lost()
        # Bound here, since Dask would take some keywords for itself and look inside the arguments.
        remote = self._client.submit(partial(fn, *args, **kwargs), pure=False)
        local: Future[_Result] = Future()
        remote.add_done_callback(lambda done: self._done.put((local, done)))
        return local

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Fetch no more results. Closing the client is what drops the tasks."""
        self._shut = True
        self._done.put(None)

    def _deliver(self) -> None:
        while (futures := self._done.get()) and not self._shut:
            self._settle(*futures)

    def _settle(self, local: Future[Any], remote: Any) -> None:
        with suppress(InvalidStateError):  # The caller has cancelled it.
            try:
                result = remote.result()
            except BaseException as error:
                local.set_exception(self._explained(error))
            else:
                local.set_result(result)

    def _explained(self, error: BaseException) -> BaseException:
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            return RunError(
                "One task killed every Dask worker that took it. "
                "See their logs, and give them more memory if it ran out."
            )
        if isinstance(error, CancelledError) or self._client.status != "running":
            return self._lost()
        return error

    def _lost(self) -> RunError:
        return RunError(f"Lost the Dask scheduler at {self._address}. Restart it, and run again.")
