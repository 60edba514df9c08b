"""What figures share: names, saving and colours. Matplotlib is slow to import, so that waits."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from recency.errors import InputError
from recency.outputs import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

# Blue against orange, which every kind of colour blindness can tell apart.
IDLE, BUSY, UNSEEN, INK = "#1b8fb4", "#e2682c", "#f1f2f4", "#1c2430"
THEORY: dict[str, Any] = {"color": "0.35", "linewidth": 1.0}
"""How a line from theory is drawn."""

_POLICY_COLOURS = {
    "recency": "#d62728",
    "recency-markov": "#ff7f0e",
    "predictive": "#e377c2",
    "kl-ucb": "#1f77b4",
    "ucb1": "#17becf",
    "thompson": "#bcbd22",
    "dsee": "#2ca02c",
    "rca": "#9467bd",
    "round-robin": "#8c564b",
    "random": "#7f7f7f",
    "win-stay-lose-shift": "#393b79",
}


def policy_colour(policy: str) -> str:
    """The same in every figure, whatever options follow the policy's name."""
    return _POLICY_COLOURS.get(policy.partition(":")[0], "black")


def idle_shades() -> "Colormap":
    """From always busy to always idle."""
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("idle", [BUSY, "#ecd9a4", IDLE])


def unbox(axes: "Axes") -> None:
    """Keep only the two sides of the frame that carry a scale."""
    axes.spines[["top", "right"]].set_visible(False)


def tidy(axes: "Axes") -> None:
    """A faint grid, and no box."""
    axes.grid(alpha=0.25)
    unbox(axes)


def check_picture_name(path: Path | None) -> None:
    """Refuse now, not after the work, a picture that could not be saved."""
    if path is None:
        return
    from matplotlib.backend_bases import FigureCanvasBase

    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(
            f"Cannot tell what kind of picture {path} is. End it in .png, .svg or .pdf."
        )


def save_figure(figure: "Figure", path: Path) -> None:
    """Write the figure in the format that the name's ending says."""
    write_atomically(path, _drawn(figure, format=path.suffix[1:].lower()))


def as_svg(figure: "Figure") -> bytes:
    """The same figure always gives the same bytes. The browser's own fonts draw its text."""
    import matplotlib

    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "recency"}):
        return _drawn(figure, format="svg", metadata={"Date": None, "Creator": None})


def _drawn(figure: "Figure", **options: Any) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():  # A name may have letters that the font lacks.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(file, **options)
    return file.getvalue()
