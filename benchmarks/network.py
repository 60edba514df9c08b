"""Measures the fusion centre on loopback, beside bare pyzmq doing the least that the job allows.

    .venv/bin/python benchmarks/network.py [--slots 32768] [--live-seconds 10] [--nodes 3 50]

Every node is `recency node` in a process of its own, on a trace of the paper's five Bernoulli
bands, so that little of the time is detection. The nodes share this machine with the centre.
"""

import argparse
import contextlib
import logging
import multiprocessing
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np
import zmq

import recency.cli.commands.node  # noqa: F401  (imported once, for all the forked nodes)
from recency.bands.band import Band
from recency.cli.main import run
from recency.network.endpoints import Security, parse_endpoint
from recency.network.fusion import protocol
from recency.network.fusion.centre import FusionCentre
from recency.network.fusion.voting import make_voting
from recency.sensing.sensor import Sensor
from recency.sensing.settings import Settings

IDLE_SHARES = (0.1, 0.7, 0.5, 0.6, 0.8)
SLOT_S = 0.002
PEER_SECONDS = 3.0
PINGS = 2000
VERDICT = protocol.NodeVerdict(1.0, True, -50.0, -51.0, -48.0)


@dataclass(frozen=True)
class Run:
    slots: int
    wall_s: float
    cpu_s: float
    traffic: dict[str, int]


def free_endpoint() -> str:
    with zmq.Context() as context, context.socket(zmq.PAIR) as socket:
        return f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}"


@contextlib.contextmanager
def forked(count: int, target: Callable[..., object], *args: object) -> Iterator[None]:
    """Start these before any socket is open: a fork would inherit it."""
    fork = multiprocessing.get_context("fork")
    processes = [fork.Process(target=target, args=args, daemon=True) for _ in range(count)]
    for process in processes:
        process.start()
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.join()


def quiet_command(*args: str) -> None:
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    run([arg.format(pid=os.getpid()) for arg in args])


def write_trace(path: Path, slots: int) -> None:
    idle = np.random.default_rng(0).random((slots, len(IDLE_SHARES))) < IDLE_SHARES
    rows = np.column_stack([np.arange(slots) * SLOT_S, idle])
    np.savetxt(path, rows, ["%.3f", *["%d"] * 5], ",", header="time,a,b,c,d,e", comments="")


def fuse(trace: Path, nodes: int, settings: Settings, *flags: str) -> Run:
    """Run a centre in this process, and time it from its first slot to its last."""
    address = free_endpoint()
    node = ["node", str(trace), "--ones", "idle", "--connect", address, "--name", "{pid}", *flags]
    with forked(nodes, quiet_command, *node):
        voting = make_voting("majority", nodes)
        centre = FusionCentre(parse_endpoint(address), Security(), None, voting, timeout_s=30)
        with Sensor(centre, settings) as sensor:
            centre.serve(sensor)
            sensor.step()
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            slots = sum(1 for _ in iter(sensor.step, None))
            wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    return Run(slots, wall_s, cpu_s, centre.status()["traffic"])


def bare_node(address: str) -> None:
    socket = zmq.Context().socket(zmq.DEALER)
    socket.connect(address)
    report = msgspec.json.encode(protocol.Report(1, 0, [VERDICT]))
    while True:
        socket.send(report)
        socket.recv()


def bare_slots_per_s(nodes: int) -> float:
    """One message to each node in each slot and one back, with no policy and no parsing."""
    address, order = free_endpoint(), msgspec.json.encode(protocol.Assign(1, 0))
    with (
        forked(nodes, bare_node, address),
        zmq.Context() as context,
        context.socket(zmq.ROUTER) as socket,
    ):
        socket.linger = 0
        socket.bind(address)
        identities = [socket.recv_multipart()[0] for _ in range(nodes)]
        slots, began_s = 0, time.perf_counter()
        while time.perf_counter() < began_s + PEER_SECONDS:
            for identity in identities:
                socket.send_multipart([identity, order])
            identities = [socket.recv_multipart()[0] for _ in range(nodes)]
            slots += 1
        return slots / (time.perf_counter() - began_s)


def bare_relay(listen: str, publish: str) -> None:
    context = zmq.Context()
    router, publisher = context.socket(zmq.ROUTER), context.socket(zmq.PUB)
    router.bind(listen)
    publisher.bind(publish)
    router.send_multipart([router.recv_multipart()[0], msgspec.json.encode(protocol.Assign(1, 0))])
    while True:
        publisher.send_multipart([b"slot", router.recv_multipart()[1]])


def real_centre(listen: str, publish: str) -> None:
    quiet_command("fusion", "--listen", listen, "--publish", publish, "--timeout", "1m")


def delays_s(relay: Callable[[str, str], None]) -> list[float]:
    """Play a live node and a subscriber, and time each verdict from the one to the other."""
    listen, publish, delays = free_endpoint(), free_endpoint(), []
    with (
        forked(1, relay, listen, publish),
        zmq.Context() as context,
        context.socket(zmq.DEALER) as node,
        context.socket(zmq.SUB) as subscriber,
    ):
        node.connect(listen)
        subscriber.connect(publish)
        subscriber.subscribe("slot")
        node.send(msgspec.json.encode(protocol.Join("bench", (Band(1e8, 1e5),), live=True)))
        order = protocol.FROM_CENTRE.decode(node.recv())
        assert isinstance(order, protocol.Assign)
        report = msgspec.json.encode(protocol.Report(order.assignment, 0, [VERDICT]))
        while len(delays) < PINGS:
            time.sleep(SLOT_S)
            began_s = time.perf_counter()
            node.send(report)
            if subscriber.poll(1000):  # The first may come before the subscription.
                subscriber.recv_multipart()
                delays.append(time.perf_counter() - began_s)
    return delays


def show(label: str, nodes: int, result: Run, peer_per_s: float) -> None:
    per_s, traffic = result.slots / result.wall_s, result.traffic
    every_slot, sent = traffic["every_slot"], traffic["sent"]
    print(
        f"{nodes} nodes, {label}: {per_s:,.0f} slots/s over {result.slots:,} slots "
        f"({per_s / peer_per_s:.2f} x bare pyzmq); "
        f"{result.slots / result.cpu_s:,.0f} for each second of the centre's CPU\n"
        f"  from the centre: {traffic['changes']:,} band changes + {traffic['grants']:,} grants + "
        f"{traffic['others']:,} others = {sent / every_slot:.2%} of {every_slot:,} at one a slot; "
        f"with the nodes' {traffic['heartbeats']:,} heartbeats, "
        f"{(sent + traffic['heartbeats']) / every_slot:.2%}\n"
        f"  to the centre: {traffic['reports']:,} reports, with "
        f"{traffic['received_bytes'] / every_slot:.0f} bytes for each verdict used"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--slots", type=int, default=2**15)
    parser.add_argument("--live-seconds", type=float, default=10)
    parser.add_argument("--nodes", type=int, nargs="+", default=[3, 50])
    args = parser.parse_args()
    logging.getLogger("recency").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        write_trace(trace, max(args.slots, round((args.live_seconds + 5) / SLOT_S)))
        for nodes in args.nodes:
            peer_per_s = bare_slots_per_s(nodes)
            print(f"{nodes} nodes, bare pyzmq with a message a slot: {peer_per_s:,.0f} slots/s")
            show("recordings", nodes, fuse(trace, nodes, Settings(slots=args.slots)), peer_per_s)
            live = fuse(trace, nodes, Settings(duration_s=args.live_seconds), "--live")
            show(f"live at {1 / SLOT_S:.0f} dwells/s", nodes, live, peer_per_s)
    bare, ours = delays_s(bare_relay), delays_s(real_centre)
    for name, delays in (("a bare pyzmq relay", bare), ("recency fusion", ours)):
        median_s, worst_s = statistics.median(delays), np.percentile(delays, 99)
        print(
            f"NodeVerdict to subscriber through {name}: median {median_s * 1e3:.3f} ms "
            f"({median_s / statistics.median(bare):.2f} x bare), 99 % within {worst_s * 1e3:.2f} ms"
        )


if __name__ == "__main__":
    main()
