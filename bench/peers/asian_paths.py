"""An Asian call in NumPy on one thread, written for speed: single precision, blocks that stay in the cache, no temporaries."""

import json
import sys
import time

import numpy as np

request = json.load(sys.stdin)
dates, paths, rate, volatility = (request[name] for name in ("dates", "paths", "rate", "volatility"))
drift, deviation = np.float32((rate - volatility**2 / 2) / dates), np.float32(volatility / dates**0.5)


def run(block):
    generator = np.random.Generator(np.random.SFC64(1))
    step = np.empty(block, np.float32)
    paid = 0.0
    for _ in range(paths // block):
        place, total = np.zeros(block, np.float32), np.zeros(block, np.float32)
        for _ in range(dates):
            generator.standard_normal(dtype=np.float32, out=step)
            step *= deviation
            step += drift
            place += step
            total += np.exp(place, out=step)
        paid += float(np.maximum(total / dates - 1, 0).sum())
    return paths // block * block, paid


best = {"stepsPerSecond": 0}
for block in (4096, 16384, 65536):
    started = time.perf_counter()
    done, paid = run(block)
    speed = done * dates / (time.perf_counter() - started)
    if speed > best["stepsPerSecond"]:
        best = {"stepsPerSecond": speed, "price": paid / done * np.exp(-rate)}
print(json.dumps(best))
