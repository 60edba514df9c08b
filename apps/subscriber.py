"""Print the band changes of `recency demo --realtime --publish 5555`. It needs only pyzmq."""

import json
import sys

import zmq

with zmq.Context() as context, context.socket(zmq.SUB) as socket:
    socket.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5555")
    socket.subscribe("band")  # "slot" gives every verdict, and "" everything.
    socket.subscribe("end")
    while (message := socket.recv_multipart())[0] != b"end":
        event = json.loads(message[1])
        print(f"{event['seq']}: band {event['band']} at {event['center_hz']} Hz", flush=True)
