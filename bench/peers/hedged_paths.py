"""Hedged paths in NumPy on one thread, for the benchmark. Reads the hedge's table as JSON, and prints a time.

It is written for speed: single precision, blocks that stay in the cache, no temporaries, and an even grid.
"""

import json
import sys
import time

import numpy as np

request = json.load(sys.stdin)
count, paths, nodes = request["count"], request["paths"], request["nodes"]
levels, slopes = (np.array(request[name], np.float32).reshape(count, nodes) for name in ("levels", "slopes"))
start, drift, deviation, reach = (np.float32(request[name]) for name in ("start", "drift", "deviation", "reach"))


def run(block):
    generator = np.random.Generator(np.random.SFC64(1))
    step, holding, other = (np.empty(block, np.float32) for _ in range(3))
    cell = np.empty(block, np.intp)
    first = second = 0.0
    for _ in range(paths // block):
        place = np.full(block, start)
        price = np.exp(place)
        wealth = np.full(block, request["capital"], np.float32)
        for date in range(count):
            np.multiply(place, np.float32(nodes / 2 / reach), out=other)
            np.add(other, np.float32(nodes / 2), out=cell, casting="unsafe")
            slopes[date].take(cell, out=holding, mode="clip")
            holding *= price
            holding += levels[date].take(cell, out=other, mode="clip")
            generator.standard_normal(dtype=np.float32, out=step)
            step *= deviation
            step += drift
            place += step
            np.exp(step, out=step)
            price *= step
            step -= 1
            holding *= step
            wealth += holding
        wealth -= np.maximum(price - 1, 0)
        first += float(wealth.sum())
        second += float((wealth * wealth).sum())
    done = paths // block * block
    return done, (second / done - (first / done) ** 2) ** 0.5


best = None
for block in (4096, 16384, 65536):
    started = time.perf_counter()
    done, spread = run(block)
    rate = done * count / (time.perf_counter() - started)
    if best is None or rate > best["stepsPerSecond"]:
        best = {"stepsPerSecond": rate, "deviation": spread}
print(json.dumps(best))
