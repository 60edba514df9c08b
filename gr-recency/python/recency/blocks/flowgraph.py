"""The flowgraph that the command line runs."""

from gnuradio import blocks, gr

from recency.blocks.source import RecencySource
from recency.sensing.sensor import Sensor


class _QuietSource(RecencySource):
    def _report(self, error: Exception) -> None:
        """Leave it to the caller, to whom the error is raised."""


def run_flowgraph(sensor: Sensor) -> None:
    """Run the source block to its end. Raise whatever stopped it."""
    source, sink = _QuietSource(sensor), blocks.null_sink(gr.sizeof_gr_complex)
    flowgraph = gr.top_block("recency")
    flowgraph.connect(source, sink)
    flowgraph.run()
    source.close()
    if source.error:
        raise source.error
