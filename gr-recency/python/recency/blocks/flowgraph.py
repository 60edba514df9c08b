"""The flowgraph that the command line runs."""

from gnuradio import blocks, gr

from recency.blocks.source import RecencySource
from recency.sensing.sensor import Sensor


class _QuietSource(RecencySource):
    def _report(self, error: Exception) -> None:
        """Leave it to the caller, to whom the error is raised."""


def run_flowgraph(sensor: Sensor) -> None:
    """Run the source block to its end. Raise whatever stopped it."""
    source = _QuietSource(sensor, samples=False)  # No command has a use for them.
    flowgraph = gr.top_block("recency")
    flowgraph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    flowgraph.run()
    source.close()
    if source.error:
        raise source.error
