"""Real flowgraphs that cannot hang a test, and what comes out of them."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr
from PyQt5 import QtGui

DEADLINE_S = 60


class Rig(gr.top_block):
    def tap(self, block, port):
        """Return a function that gives the port's messages so far."""
        store = blocks.message_debug()
        self.msg_connect(block, port, store, "store")
        late = []

        def messages():
            stored = [store.get_message(n) for n in range(store.num_messages())]
            if self.finished:  # The scheduler may end a block with a last message in its queue.
                late.extend(iter(lambda: store.delete_head_nowait(pmt.intern("store")), None))
            return [pmt.to_python(message) for message in stored + late]

        return messages

    finished = False

    def discard(self, source):
        self.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
        return source

    def play(self, samples, block):
        self.connect(blocks.vector_source_c(samples), block)
        return block

    def finish(self):
        """Wait for the flowgraph to end by itself."""
        waiter = threading.Thread(target=self.wait, daemon=True)
        waiter.start()
        waiter.join(DEADLINE_S)
        hung = waiter.is_alive()
        self.stop()
        assert not hung, "the flowgraph did not end"
        self.finished = True

    def run(self):
        self.start()
        self.finish()

    def halt(self):
        self.stop()
        self.finish()


def post(block, port, message):
    """Send a plain value, or a PMT as it is."""
    is_pmt = isinstance(message, pmt.pmt_base)
    block.to_basic_block()._post(pmt.intern(port), message if is_pmt else pmt.to_pmt(message))


def until(condition):
    deadline_s = time.monotonic() + DEADLINE_S
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.005)


def slots_of(block):
    """A list that fills with the block's slots."""
    slots = []
    block.sensor.listeners.append(slots.append)
    return slots


def pixels(widget):
    widget.resize(900, 300)
    image = widget.grab().toImage().convertToFormat(QtGui.QImage.Format_ARGB32)
    data = image.constBits().asstring(image.byteCount())
    return np.frombuffer(data, np.uint32).reshape(image.height(), -1)
