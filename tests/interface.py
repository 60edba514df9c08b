"""States the public interface as plain facts, one a line, so that two versions can be compared.

Run in a release's environment, it prints the facts to keep: `python tests/interface.py`.
"""

import ast
import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import tempfile
from pathlib import Path

import click
import zmq

import recency
import recency.policies
from recency.cli.main import recency as group
from recency.cli.main import run
from recency.network.control import reply_to
from recency.network.endpoints import Security, parse_endpoint
from recency.network.events import publishing
from recency.resources import data_dir

DOCUMENTED = {
    "recency": " ".join(recency.__all__),
    "recency.policies": " ".join(recency.policies.__all__),
    "recency.network.cluster": "executor",
    "recency.simulation.study": "simulate",
    "recency.simulation.results": "Curve Result Study",
    "recency.simulation.scenario": "Change Scenario",
    "recency.simulation.channels": "Bernoulli Discrete GilbertElliott Uniform",
}
LEARNER = "exclude report_rate report_reward reset set_bonus"
BLOCKS = {
    "band_display": "RecencyBandDisplay",
    "detector": "RecencyDetector",
    "policy": "RecencyPolicy",
    "sensor": "RecencySensor",
    "source": "RecencySource",
}
OPTIONS = {
    "replay": "rate_hz center_hz format channel ones columns",
    "sense": "radio device rate_hz gain ppm antenna",
}
SETTINGS_FLAGS = (
    "--policy recency-markov --bonus 3 --restart 900 --max-gap 70 --max-cycle 9 --hop-cost 1.5 "
    "--reward binary --snr 7 --achieved-rates --seed 4 --dwell 1ms --pfa 0.02 --margin 2.5 "
    "--noise-floor -60 --threshold -55 --slots 12 --duration 1h"
)
REQUESTS = [
    *({"command": name} for name in ("status", "best")),
    {"command": "rate", "slot": 1, "rate_bps": 1e3, "version": 1},
    {"command": "reward", "slot": 1, "reward": 0.5},
    *({"command": name, "band": 1} for name in ("exclude", "include")),
    *({"command": name} for name in ("reset", "stop", "unknown")),
]


def _is_flag(param):
    return isinstance(param, click.Option)


def flags():
    for name in group.list_commands(None):
        params = group.get_command(None, name).params
        yield name
        yield from (f"{name} needs {p.opts[0]}" for p in params if p.required and _is_flag(p))
        for place, param in enumerate(p for p in params if not _is_flag(p)):
            yield f"{name} argument {place} takes {param.nargs}"
        for param in filter(_is_flag, params):
            for flag in param.opts + param.secondary_opts:
                yield f"{name} {flag} takes {0 if param.is_flag else param.nargs}"
                if param.multiple:
                    yield f"{name} {flag} may be repeated"
                if type(param.default) in (int, float, str):
                    yield f"{name} {flag} defaults to {param.default}"
                for choice in getattr(param.type, "choices", ()):
                    yield f"{name} {flag} {choice}"


def _signature(name, function):
    try:
        params = inspect.signature(function).parameters.values()
    except ValueError:  # An exception class has none.
        return
    named = [p for p in params if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield name
    yield from (f"{name} needs {p.name}" for p in named if p.default is p.empty)
    for place, param in enumerate(params):
        if param.kind in (param.POSITIONAL_ONLY, param.POSITIONAL_OR_KEYWORD):
            yield f"{name} argument {place} is {param.name}"
        if param.kind is param.VAR_KEYWORD:
            yield f"{name} takes **options"
        elif type(param.default) in (type(None), bool, int, float, str, tuple):
            yield f"{name}({param.name}={param.default!r})"
        else:
            yield f"{name}({param.name})"


def _name(name, value):
    yield name
    yield from _signature(name, value)
    ours = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("recency")]
    if inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__)
    for member in sorted({m for c in ours for m in vars(c) if not m.startswith("_")}):
        yield f"{name}.{member}"
        if inspect.isfunction(method := getattr(value, member)):
            yield from _signature(f"{name}.{member}", method)


def names():
    for module, listed in DOCUMENTED.items():
        for name in listed.split():
            yield from _name(f"{module}.{name}", pkgutil.resolve_name(f"{module}:{name}"))
    yield from (f"policy {name}" for name in recency.policy_names())
    with recency.demo() as sensor:
        yield from (f"sensor.{name}" for name in vars(sensor) if not name.startswith("_"))
        for name in LEARNER.split():
            yield from _signature(f"learner.{name}", getattr(sensor.learner, name))
    for function, options in OPTIONS.items():
        for option in options.split():
            # An unknown option is a TypeError. A known one gets as far as the bad file or bands.
            try:
                getattr(recency, function)("not there", **{option: None})
            except recency.InputError:
                yield f"recency.{function} takes {option}"


def _keys(name, value):
    """The path to every key of a JSON value."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{name}.{key}"
            yield from _keys(f"{name}.{key}", inner)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _keys(f"{name}[]", inner)


def _printed(*args):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert run([*map(str, args), "--json"]) == 0
    return json.loads(out.getvalue())


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        log, first, second = (Path(folder, name) for name in ("log", "a.csv", "b.csv"))
        for trace in (first, second):
            trace.write_text("0,1\n1,1\n" * 20)
        replay = f"{SETTINGS_FLAGS} --view-width 2 --ones idle --engine direct".split()
        yield from _keys("summary", _printed("replay", first, *replay, "--log", log))
        lines = [json.loads(line) for line in log.read_text().splitlines()]
        yield from _keys("log", lines)
        yield from (f"the flags set {key}={value}" for key, value in lines[0]["settings"].items())
        compare = ["--ones", "idle", "--policy", "recency"]
        yield from _keys("compare one", _printed("compare", first, *compare))
        yield from _keys("compare two", _printed("compare", first, second, *compare))
    simulate = "simulate bernoulli-5 --policy recency --runs 2 --slots 64 --workers 1"
    yield from _keys("simulate", _printed(*simulate.split()))


def network_keys():
    sensor, heard = recency.demo(), {}
    with zmq.Context() as context, context.socket(zmq.SUB) as socket, sensor:
        socket.subscribe(b"")
        socket.rcvtimeo = 60_000
        with publishing(sensor, parse_endpoint("127.0.0.1:0"), Security()) as address:
            socket.connect(address)
            while not socket.poll(10):
                sensor.step()
            sensor.learner.reset()  # The policy visits each band again.
            last = [sensor.step() for _ in range(40)][-1]
        while "end" not in heard:
            topic, body = socket.recv_multipart()
            heard[topic.decode()] = json.loads(body)
        yield from _keys("event", heard)
        for request in REQUESTS:
            late = {"slot": last.slot} if "slot" in request else {}
            reply = json.loads(reply_to(sensor, [json.dumps(request | late).encode()]))
            yield f"control {request['command']} is ok: {reply['ok']}"
            yield from _keys(f"control {request['command']}", reply)


def _literal(text):
    """So that '2' and '2.0' are the same default."""
    with contextlib.suppress(ValueError, SyntaxError):
        text = ast.literal_eval(str(text))
    return float(text) if type(text) is int else text


def blocks():
    import yaml  # GNU Radio Companion brings it.

    for module, name in BLOCKS.items():
        block = getattr(importlib.import_module(f"recency.blocks.{module}"), name)
        yield from _name(f"recency.blocks.{module}.{name}", block)
    for path in sorted(data_dir("grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        for param in block["parameters"]:
            name = f"{block['id']} parameter {param['id']}"
            yield f"{name} is {param['dtype']}, and defaults to {_literal(param.get('default'))}"
            yield from (f"{name} offers {option}" for option in param.get("options", ()))
        for side in ("inputs", "outputs"):
            streams = [p["dtype"] for p in block.get(side, ()) if p["domain"] == "stream"]
            yield f"{block['id']} stream {side} are {streams}"
            messages = (p["id"] for p in block.get(side, ()) if p["domain"] == "message")
            yield from (f"{block['id']} {side} include {port}" for port in messages)


SECTIONS = {each.__name__: each for each in (flags, names, json_keys, network_keys, blocks)}

if __name__ == "__main__":
    print(json.dumps({name: sorted(set(facts())) for name, facts in SECTIONS.items()}, indent=0))
