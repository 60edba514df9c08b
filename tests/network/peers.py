"""Commands in processes of their own, and the plain pyzmq clients that talk to them."""

import json
import re
import socket
import subprocess
import sys
import time

import zmq
from zmq.auth import load_certificate

PATIENCE_S = 60
ANY_PORT = "127.0.0.1:0"


def until(condition):
    """Wait for something true, and return it."""
    limit_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < limit_s, "it never happened"
        time.sleep(0.02)
    return value


def free_endpoint():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def slots_in(path):
    """The whole slot lines of a log that may still be growing."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [line for line in map(json.loads, lines) if "slot" in line]


class Process(subprocess.Popen):
    """`python ARGS`, with its output in files."""

    def __init__(self, stem, args, env=None):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            command = [sys.executable, *map(str, args)]
            super().__init__(command, stdout=out, stderr=err, cwd=stem.parent, env=env)

    def said(self):
        return self._err.read_text()

    def says(self, pattern):
        def found():
            ended = self.poll() is not None
            match = re.search(pattern, self.said())
            assert match or not ended, self.said()
            return match

        return until(found)

    def address(self, words):
        return self.says(rf"{words} on (\S+)\.\n")[1]

    def output(self):
        assert self.wait(PATIENCE_S) == 0, self.said()
        return self._out.read_text()

    def summary(self):
        return json.loads(self.output())


class Client:
    """A socket as docs/network.md tells users to make it."""

    def __init__(self, context, kind, address, keys=None, **options):
        self.socket = context.socket(kind)
        self.socket.linger, self.socket.rcvtimeo = 0, PATIENCE_S * 1000
        for name, value in options.items():
            setattr(self.socket, name, value)
        if keys:
            public, secret = load_certificate(keys / "client.key_secret")
            self.socket.curve_publickey, self.socket.curve_secretkey = public, secret
            self.socket.curve_serverkey = load_certificate(keys / "server.key")[0]
        if kind == zmq.SUB:
            self.socket.subscribe("")
        self.socket.connect(address)

    def ask(self, command, **fields):
        self.socket.send_json({"command": command, **fields})
        return self.socket.recv_json()

    def event(self):
        topic, body = self.socket.recv_multipart()
        return topic.decode(), json.loads(body)

    def hears_anything(self, wait_ms=0):
        return bool(self.socket.poll(wait_ms))
