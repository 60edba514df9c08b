"""A program: runs the `main` that grcc made for a Qt flowgraph, and reports on it as JSON.

    run_example.py MODULE SLOTS close|terminate|finish [ARGUMENTS OF THE FLOWGRAPH]

After SLOTS slots it closes the window, or sends SIGTERM as GRC's stop button does. With `finish`
it waits for the flowgraph to end by itself first.
"""

import importlib
import json
import os
import signal
import sys
import threading

from PyQt5 import QtCore

name, enough, ending = sys.argv[1:4]
sys.argv[1:] = sys.argv[4:]
sys.path.insert(0, "")
module = importlib.import_module(name)
report = {"slots": []}


class Watched(getattr(module, name)):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        (self.learner,) = (v for v in vars(self).values() if hasattr(type(v), "set_bonus"))
        self.learner.sensor.listeners.append(lambda slot: report["slots"].append(slot.as_dict()))
        if hasattr(self, "set_margin_db"):
            self.set_margin_db(3.5)
        self.looks_when_due = 0
        self.waiter = threading.Thread(target=self.wait)
        self.watch = QtCore.QTimer()
        self.watch.timeout.connect(self.look)
        self.watch.start(50)

    def look(self):
        if not self.waiter.ident and ending == "finish":
            self.waiter.start()
        headline = self.band_display.widget.headline.text()
        over = "Finished" in headline or "Failed" in headline
        due = ending != "finish" and len(report["slots"]) >= int(enough) and "slots" in headline
        self.looks_when_due += (over or due) and not self.waiter.is_alive()
        if self.looks_when_due > 5:  # The window has had time to fit the bands.
            self.watch.stop()
            self.grab()
            sensor = self.learner.sensor
            report.update(sensor.summary().as_dict() | report, margin_db=sensor.settings.margin_db)
            report["headline"] = headline
            bars = (self.top_scroll.horizontalScrollBar(), self.top_scroll.verticalScrollBar())
            report.update(scrolls=[bar.maximum() > 0 for bar in bars], height=self.height())
            if ending == "terminate":
                os.kill(os.getpid(), signal.SIGTERM)
            else:
                self.close()


module.main(Watched)
print(json.dumps(report))
