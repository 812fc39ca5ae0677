"""A book of worst-of autocallables in local volatility, in NumPy: f32, one thread, daily paths that all notes share.

`book.py NOTES BLOCKS SEED` prints the book as JSON, with each note's value and standard error, and the seconds that it would
take to bring three standard errors of every note within 1e-3.
"""

import json
import sys
import time

import numpy as np

ASSETS, DAYS_A_YEAR, LAST_DAY, PATHS = 20, 252, 756, 2048
RATE, CORRELATION = 0.04, 0.5
LOWEST, GAP, KNOTS = 10.0, 5.0, 64
ROW_ENDS = [0.25, 0.5, 1, 2, 3]
COUPON_BARRIER, BARRIER = 0.7, 0.6
F32 = np.float32

count, blocks, seed = (int(word) for word in sys.argv[1:4])
random = np.random.default_rng(seed)
levels = LOWEST + GAP * np.arange(KNOTS)


def skewed_table():
    at_the_money, skew = random.uniform(0.16, 0.35), random.uniform(0.4, 0.9)
    powers = -skew / np.array(ROW_ENDS)[:, None] ** 0.3
    return np.round(at_the_money * np.clip((levels / 100) ** powers, 0.6, 3), 4)


def random_note():
    first, last = random.integers(1, 64), random.integers(DAYS_A_YEAR, LAST_DAY + 1)
    return {
        "assets": random.permutation(ASSETS)[:3],
        "days": np.arange(first, last, 63),
        "initial": np.round(random.uniform(88, 115, 3), 2),
        "coupon": round(random.uniform(0.015, 0.035), 4),
    }


tables = np.array([skewed_table() for _ in range(ASSETS)])
notes = [random_note() for _ in range(count)]
rows = [np.ascontiguousarray(tables[:, row], F32).reshape(-1) for row in range(len(ROW_ENDS))]
offsets = KNOTS * np.arange(ASSETS).reshape(-1, 1)


def simulate():
    step = 1 / DAYS_A_YEAR
    own, common = F32(np.sqrt((1 - CORRELATION) * step)), F32(np.sqrt(CORRELATION * step))
    history = np.empty((LAST_DAY + 1, ASSETS, PATHS), F32)
    history[0] = 100
    for day in range(LAST_DAY):
        normals = random.standard_normal((1 + ASSETS, PATHS), dtype=F32)
        shocks = own * normals[1:] + common * normals[0]
        position = np.clip((history[day] - F32(LOWEST)) * F32(1 / GAP), 0, F32(KNOTS - 1.001))
        knot = np.floor(position)
        row, cell = rows[np.searchsorted(ROW_ENDS, (day + 0.5) * step)], knot.astype(np.intp) + offsets
        below = row.take(cell)
        volatility = below + (row.take(cell + 1) - below) * (position - knot)
        growth = np.exp(volatility * (shocks - F32(step / 2) * volatility) + F32(RATE * step))
        np.multiply(history[day], growth, out=history[day + 1])
    return history


def present_values(note, history):
    seen = history[note["days"].reshape(-1, 1), note["assets"]]
    worst = (seen * (1 / note["initial"]).astype(F32).reshape(-1, 1)).min(axis=1)
    is_called = worst[:-1] >= 1
    is_alive = np.ones(worst.shape, bool)
    np.logical_and.accumulate(~is_called, out=is_alive[1:])
    flows = F32(note["coupon"]) * (worst >= COUPON_BARRIER)
    flows[:-1] += is_called
    flows[-1] += np.where(worst[-1] >= BARRIER, 1, worst[-1])
    return np.exp(-RATE / DAYS_A_YEAR * note["days"]).astype(F32) @ (flows * is_alive)


sums, squares, quickest = np.zeros(count), np.zeros(count), np.inf
for _ in range(blocks):
    started, history = time.perf_counter(), simulate()
    for k, note in enumerate(notes):
        values = present_values(note, history)
        sums[k] += values.sum(dtype=np.float64)
        squares[k] += values @ values
    quickest = min(quickest, time.perf_counter() - started)

means = sums / (blocks * PATHS)
variances = squares / (blocks * PATHS) - means**2
assets = [
    {"name": f"A{k}", "spot": 100, "volatility": {"spots": levels.tolist(), "times": ROW_ENDS, "values": table.tolist()}}
    for k, table in enumerate(tables)
]
trades = [
    {
        "id": str(k),
        "product": {
            "kind": "autocallable",
            "notional": 1,
            "underlyings": [f"A{asset}" for asset in note["assets"]],
            "times": (note["days"] / DAYS_A_YEAR).tolist(),
            "initial": note["initial"].tolist(),
            "coupon": note["coupon"],
            "couponBarrier": COUPON_BARRIER,
            "barrier": BARRIER,
        },
    }
    for k, note in enumerate(notes)
]
report = {
    "trades": trades,
    "market": {"rate": RATE, "correlation": CORRELATION, "assets": assets},
    "values": means.tolist(),
    "errors": np.sqrt(variances / (blocks * PATHS)).tolist(),
    "seconds": quickest / PATHS * variances.max() * (3 / 1e-3) ** 2,
}
json.dump(report, sys.stdout)
