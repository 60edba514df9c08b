"""Answers one question about the interpreter that runs it, as a line of JSON.

It runs in a process of its own, since a GNU Radio with the wrong NumPy may crash on import, and
since GRC's interpreter need not be ours. So it imports nothing of ours unless asked to.
"""

import importlib
import importlib.util
import json
import site
import sys
import sysconfig
from typing import Any

MARK = "recency-probe:"


def interpreter() -> dict[str, Any]:
    """What can be told without importing anything."""
    numpy = importlib.util.find_spec("numpy")
    return {
        "version": "{}.{}".format(*sys.version_info),
        "prefix": sys.prefix,
        "path": sys.path,
        "site": site.getusersitepackages()
        if site.ENABLE_USER_SITE
        else sysconfig.get_path("purelib"),
        "numpy": numpy and numpy.origin,
    }


def versions(*modules: str) -> list[str | None]:
    """Import the modules."""
    return [getattr(importlib.import_module(name), "__version__", None) for name in modules]


def gnuradio() -> str:
    """Its version."""
    from gnuradio import blocks, gr

    blocks.vector_source_c([1j])
    return str(gr.version())


def soapy() -> dict[str, Any]:
    """The modules are only listed. Loading them, or looking for radios, may search the network."""
    import SoapySDR

    return {"version": SoapySDR.getLibVersion(), "modules": list(SoapySDR.listModules())}


def gtk() -> None:
    """Ask for what GRC's window needs, without opening a display."""
    gi = importlib.import_module("gi")
    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")


def block_folder() -> str:
    """GRC's folder for the user's own blocks. It has moved between versions, so GRC is asked."""
    from gnuradio.grc.core.Config import Config

    return str(Config.hier_block_lib_dir)


def blocks_seen() -> dict[str, str]:
    """Load the block library as GRC does. Return where each of our blocks came from."""
    from gnuradio import gr
    from gnuradio.grc.core.platform import Platform

    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    platform = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs())
    platform.build_library()
    ours = (key for key in platform.blocks if key.startswith("recency_"))
    return {key: platform.blocks[key].loaded_from for key in ours}


def trial(*libraries: str) -> str:
    """Run the source block for a few slots. Return where our package was found."""
    from gnuradio import gr  # noqa: F401  (First, as in a generated flowgraph.)

    import recency
    from recency.blocks.flowgraph import run_flowgraph

    versions(*libraries)
    run_flowgraph(recency.demo(slots=10))
    return recency.__path__[0]


if __name__ == "__main__":
    print(f"\n{MARK}{json.dumps(globals()[sys.argv[1]](*sys.argv[2:]))}", flush=True)
