"""Slot logs to report on."""

import json


def slot_line(slot, band, idle, **more):
    reward = None if idle is None else float(idle)
    return {"slot": slot, "time_s": slot / 10, "band": band, "idle": idle, "reward": reward} | more


def opening(*names, **more):
    bands = [{"center_hz": 1e6 * (k + 1), "width_hz": 1e5, "name": n} for k, n in enumerate(names)]
    return {"format": "recency-log", "version": 1, "bands": bands} | more


def in_turn(rows):
    """The lines of a run that takes the bands of `rows` in turn."""
    count = len(rows[0])
    return [slot_line(n + 1, n % count, bool(row[n % count])) for n, row in enumerate(rows)]


def write_log(path, lines):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return str(path)
