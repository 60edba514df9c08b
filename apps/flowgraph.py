#!/usr/bin/env python3
"""A flowgraph in plain Python: the source block, and a block of our own that reports data rates.

The made-up link does badly on band 5, the quietest, so the policy learns to prefer another.
For a radio, replace `recency.demo(...)` with `recency.sense("eu868", radio="rtlsdr", ...)`.
"""

import pmt
from gnuradio import blocks, gr

import recency
from recency.blocks.source import RecencySource


class Link(gr.basic_block):
    """Stands in for a modem, which would say what each idle slot really carried."""

    def __init__(self) -> None:
        super().__init__("link", in_sig=None, out_sig=None)
        self.message_port_register_out(pmt.intern("rate"))
        self.message_port_register_in(pmt.intern("slots"))
        self.set_msg_handler(pmt.intern("slots"), self.use_slot)

    def use_slot(self, message: object) -> None:
        slot = pmt.to_python(message)
        if slot["idle"]:
            report = {"slot": slot["slot"], "rate_bps": 50e3 if slot["band"] == 5 else 600e3}
            self.message_port_pub(pmt.intern("rate"), pmt.to_pmt(report))


def main() -> None:
    source = RecencySource(recency.demo(slots=1000, achieved_rates=True), realtime=True)
    link = Link()
    flowgraph = gr.top_block()
    flowgraph.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    flowgraph.msg_connect(source, "slots", link, "slots")
    flowgraph.msg_connect(link, "rate", source, "rate")
    flowgraph.run()
    source.close()
    if source.error:
        raise SystemExit(1)

    summary = source.sensor.summary()
    for band in summary.bands:
        print(f"band {band.band}: {band.sensed:4} looks, mean reward {band.mean_reward or 0:.2f}")
    print(f"Best band: {summary.best_band}")


if __name__ == "__main__":
    main()
