"""Rough Bergomi by the hybrid scheme of Bennedsen, Lunde and Pakkanen, with an FFT. Reads a request as JSON, and prints the answer."""

import json
import sys
import time

import numpy as np

request = json.load(sys.stdin)
model, steps = request["model"], request["steps"]
power, length = model["hurst"] - 0.5, 1 / steps
BLOCK = 256
lags = np.arange(steps)
# The kernel's mean over each step back. Its part over the latest step that the increment leaves open is drawn apart.
kernel = np.fft.rfft(((lags + 1) ** (power + 1) - lags ** (power + 1)) / (power + 1), 2 * steps)
rest = (1 / (2 * power + 1) - 1 / (power + 1) ** 2) ** 0.5
scale = model["eta"] * (2 * model["hurst"]) ** 0.5 * length ** model["hurst"]
levels = (model["forwardVariance"] * length * np.exp(-model["eta"] ** 2 * (lags * length) ** (2 * model["hurst"]) / 2)) ** 0.5
levels = levels.astype(np.float32)
generator = np.random.Generator(np.random.SFC64(1))


def pairs():
    """The mean payoffs of a block of antithetic pairs."""
    drive, own, other = generator.standard_normal((3, BLOCK, steps), np.float32)
    summed = np.fft.irfft(np.fft.rfft(drive, 2 * steps) * kernel)[:, : steps - 1].astype(np.float32)
    growth = np.ones((BLOCK, steps), np.float32)
    growth[:, 1:] = np.exp(np.float32(scale / 2) * (summed + np.float32(rest) * own[:, :-1]))
    noise = np.float32(model["rho"]) * drive + np.float32((1 - model["rho"] ** 2) ** 0.5) * other
    total = 0
    for side, deviations in ((1, levels * growth), (-1, levels / growth)):
        ends = np.einsum("ij,ij->i", deviations, side * noise - deviations / 2)
        total += np.maximum(request["spot"] * np.exp(ends) - request["strike"], 0) / 2
    return total


pairs()
started = time.perf_counter()
values = np.concatenate([pairs() for _ in range(request["paths"] // 2 // BLOCK)]).astype(float)
milliseconds = 1000 * (time.perf_counter() - started)
print(json.dumps({"milliseconds": milliseconds, "price": values.mean(), "error": values.std() / len(values) ** 0.5}))
