"""The flowgraph that the command line runs."""

from gnuradio import gr

from recency.blocks.source import RecencySource
from recency.blocks.support.block import Block
from recency.detection.dwell import Samples
from recency.sensing.sensor import Sensor


class _QuietSource(RecencySource):
    def _report(self, error: Exception) -> None:
        """Leave it to the caller, to whom the error is raised."""


class _Sink(Block):
    """In place of the stock null sink, whose module takes a tenth of a short replay to import."""

    def __init__(self) -> None:
        super().__init__("recency_sink", iq_in=True)

    def _work(self, samples: Samples) -> int:
        self.consume_each(len(samples))
        return 0


def run_flowgraph(sensor: Sensor) -> None:
    """Run the source block to its end. Raise whatever stopped it."""
    source = _QuietSource(sensor, samples=False)  # No command has a use for them.
    sink, flowgraph = _Sink(), gr.top_block("recency")
    flowgraph.connect(source, sink)
    flowgraph.run()
    source.close()
    if source.error:
        raise source.error
