"""A program: the sensor behind gr-soapy's own source. Its argument is the sensor's options."""

import json
import sys

from gnuradio import gr, soapy

from recency.blocks.sensor import RecencySensor

options = json.loads(sys.argv[1])
radio = soapy.source(f"driver={options['radio']}", "fc32", 1, "", "", [""], [""])
radio.set_sample_rate(0, options["rate_hz"])
radio.set_frequency(0, 100e6)
sensor = RecencySensor(tune="soapy", **options)
flowgraph = gr.top_block()
flowgraph.connect(radio, sensor)
flowgraph.msg_connect(sensor, "tune", radio, "cmd")
flowgraph.run()
sys.exit(sensor.error and str(sensor.error))
