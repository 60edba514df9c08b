"""A program: has GRC's own library check one block with each of several sets of parameters.

It reads [[id, parameters], ...], and prints each one's errors, ports and generated code.
"""

import json
import sys

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

parts = (gr.major_version(), gr.api_version(), gr.minor_version())
platform = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs())
platform.build_library()

results = []
for key, parameters in json.loads(sys.argv[1]):
    flowgraph = platform.make_flow_graph()
    flowgraph.import_data(platform.parse_flow_graph(platform.config.default_flow_graph))
    block = flowgraph.new_block(key)
    for name, value in {"id": "block", **parameters}.items():
        block.params[name].set_value(value)
    flowgraph.rewrite()
    block.validate()
    errors = [message for _, message in block.iter_error_messages()]
    results.append(
        {
            "category": block.category,
            "errors": [error for error in errors if "not connected" not in error],
            "ports": [port.key for port in block.active_ports()],
            "imports": block.templates.render("imports"),
            "make": block.templates.render("make"),
            "callbacks": block.get_callbacks(),
        }
    )
print(json.dumps(results))
