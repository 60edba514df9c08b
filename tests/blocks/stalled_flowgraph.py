"""A program: stops a flowgraph whose HackRF has stalled, and reports on it as JSON.

stalled_flowgraph.py FOLDER FAULT SECONDS_OF_STALL
"""

import json
import sys
import time
from pathlib import Path

import recency
from recency.blocks.source import RecencySource
from tests.blocks.rig import Rig, until
from tests.standins.harness import SIX_BANDS, Air

air = Air(Path(sys.argv[1]), drivers=["hackrf"])
rig = Rig()
source = rig.discard(RecencySource(recency.sense(SIX_BANDS, radio="hackrf")))
channel = rig.tap(source, "channel")
rig.start()
until(channel)
air.fail(sys.argv[2])
until(lambda: channel()[-1]["band"] is None)
time.sleep(float(sys.argv[3]))
began_s = time.monotonic()
rig.halt()
stop_s = time.monotonic() - began_s
print(json.dumps({"stop_s": stop_s, "error": str(source.error), "last": channel()[-1]}))
