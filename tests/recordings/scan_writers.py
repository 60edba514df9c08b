"""One UHF sweep, and writers of it as each analyser saves it."""

import numpy as np

BANDS = "500M:530M:6M"
TRUTH = [True, False, True, True, False]
HZ = 500e6 + 50e3 * np.arange(600)


def levels_db(hz=HZ, seed=0, busy_hz=(509e6, 527e6)):
    busy = sum(abs(hz - center_hz) < 2.8e6 for center_hz in busy_hz)
    return (np.random.default_rng(seed).normal(-105, 1, len(hz)) + 30 * busy).round(1)


def scan(row="{mhz:.3f},{db:.1f}", header="", hz=HZ, **levels):
    points = enumerate(zip(hz, levels_db(hz, **levels), strict=True))
    rows = (
        row.format(n=n, hz=f, khz=f / 1e3, mhz=f / 1e6, ghz=f / 1e9, db=db, mw=10 ** (db / 10))
        for n, (f, db) in points
    )
    return header + "\n".join(rows) + "\n"


def wsm(per_cent=True, level=True, time="09-09-29 PM"):
    """From Sennheiser's Wireless Systems Manager."""
    rows = (
        f"{hz / 1e3:.0f};{f'{(db + 120) / 1.2:.4f}' * per_cent};{f'{db:.1f}' * level};;;12.5;5"
        for hz, db in zip(HZ, levels_db(), strict=True)
    )
    return "\r\n".join(
        [
            f"Receiver;ew300 G3\r\nDate/Time;23-11-2024 {time}\r\nRFUnit;dB;MinimumRFValue;0",
            "Squelch;Supported\r\n\r\nFrequency Range [kHz];500000;529950;50",
            "Frequency;RF level (%);RF level;Memory (%);Memory;Squelch (%);Squelch",
            *rows,
            "\r\nMarker;0\r\nIndex;Comment\r\n\r\nScales;2",
            "Level (%);Level (units)\r\n25;10\r\n50;20\r\n",
        ]
    )


def rf_explorer(sweeps=3, header=True, start_hz=HZ[0], count=120):
    """Its export of many sweeps. Older versions have no header and no times."""
    hz = 500e6 + 250e3 * np.arange(count)
    lines = [
        "RF Explorer CSV data file: RFExplorer PC Client - Format v005",
        f"Start Frequency: {start_hz / 1e6:g}MHZ\nStep Frequency: 250KHZ",
        f"Total data entries: {sweeps}\nData points per entry: {count}",
    ]
    headings = (f"{(f - hz[0] + start_hz) / 1e6:08.3f}" for f in hz)
    lines += [",".join(["Sweep,Date,Time,Milliseconds", *headings])] * header
    for n in range(sweeps):
        stamp = [f"5/23/2024,17:04:{n:02},.{125 * n:03}"] * header
        lines.append(",".join([str(n), *stamp, *map(str, levels_db(hz, n))]))
    return "\n".join(lines) + "\n"
