"""Tells a computer that has no time for a radio's threads from a radio that has stalled."""

import threading
from contextlib import suppress
from pathlib import Path


def threads_wait_for_cpu() -> bool:
    """Whether another thread of ours is ready to run. Only Linux says."""
    for stat in Path("/proc/self/task").glob("*/stat"):
        if stat.parent.name != str(threading.get_native_id()):
            with suppress(OSError):  # It has ended meanwhile.
                if stat.read_text().rpartition(") ")[2].startswith("R"):
                    return True
    return False
