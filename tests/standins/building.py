"""Compiles the stand-ins, and unpacks SoapyUHD. `python -m tests.standins.building` does both.

SoapyUHD is never installed, since any search for radios would then go out to the network. It stays
in unpacked/, where only `Air.command` points SoapySDR to it.
"""

import hashlib
import os
import subprocess
import tempfile
import threading
from ctypes.util import find_library
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILT = HERE.parents[1] / "build" / "standins"
UNPACKED = HERE / "unpacked"
_PACKAGES = ("soapysdr0.8-module-uhd", "libuhd-dev")
_FLAGS = ("-shared", "-fPIC", "-pthread", "-Wall")
_one_at_a_time = threading.RLock()


def library(knows_blog_v4=False) -> Path:
    """libhackrf and librtlsdr."""
    command = ["cc", *_FLAGS, "-O3", "-fcx-limited-range", *sorted(HERE.glob("*.c")), "-lm"]
    return _built("*.[ch]", command + ["-DKNOWS_BLOG_V4"] * knows_blog_v4)


def usrp_library() -> Path:
    """A USRP for the libuhd that GNU Radio brings."""
    headers = _unpacked() / "usr" / "include"
    libuhd = find_library("uhd")
    command = ["c++", *_FLAGS, "-isystem", headers, HERE / "usrp.cpp", library(), f"-l:{libuhd}"]
    return _built("usrp.cpp", command)


def uhd_module_folder() -> Path:
    return next(_unpacked().rglob("libuhdSupport.so")).parent


def _built(sources: str, command: list) -> Path:
    """Run a compiler, unless it has been run on these sources before."""
    inputs = [str(command).encode(), *(path.read_bytes() for path in sorted(HERE.glob(sources)))]
    built = BUILT / f"standins-{hashlib.sha256(b''.join(inputs)).hexdigest()[:12]}.so"
    with _one_at_a_time:
        if not built.exists():
            BUILT.mkdir(parents=True, exist_ok=True)
            draft = built.with_suffix(f".{os.getpid()}")
            subprocess.run([*command, "-o", draft], check=True)
            draft.replace(built)
    return built


def _unpacked() -> Path:
    with _one_at_a_time:
        if not UNPACKED.exists():
            BUILT.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=BUILT) as folder:
                subprocess.run(["apt-get", "download", "-qq", *_PACKAGES], cwd=folder, check=True)
                for package in Path(folder).glob("*.deb"):
                    subprocess.run(["dpkg-deb", "-x", package, "files"], cwd=folder, check=True)
                Path(folder, "files").rename(UNPACKED)
    return UNPACKED


if __name__ == "__main__":
    print(library(), usrp_library(), sep="\n")
