"""Fits the polynomials of src/compute/kernel/maths.ts, and prints each with its worst error in f32. Needs NumPy and SciPy."""
import numpy as np
from scipy import special


def nodes(low, high):
    return (low + high) / 2 + (high - low) / 2 * np.cos(np.pi * (np.arange(4000) + 0.5) / 4000)


def fit(name, x, y, degree, weight):
    coefficients = np.float32(np.polynomial.polynomial.polyfit(x, y, degree, w=weight))
    value = np.float32(0)
    for coefficient in coefficients[::-1]:
        value = value * np.float32(x) + coefficient
    print(name, np.max(abs(value - y) * weight), [float("%.9g" % each) for each in coefficients])


x = nodes(-0.3466, 0.3466)
fit("EXPM1", x, np.expm1(x) / x, 4, abs(x))
x = nodes(2**-0.5 - 1, 2**0.5 - 1)
fit("LOG1P", x, np.log1p(x) / x, 7, np.ones_like(x))
root = nodes(1.5**0.5, 23**0.5)
w = root * root - 1.5
u = np.sqrt(-np.expm1(-w))
z = -special.ndtri(np.exp(-w) / (1 + u) / 2)
# Errors count for less in the far tails, which few paths reach.
fit("INVERSE_NORMAL", root - 2.2, z / u, 9, u / z * np.exp(-w / 6))
x = nodes(-1, 1)
fit("ROOT_OF_EXPONENTIAL", x, np.sqrt(-special.log_ndtr(-5.5 * x)), 16, np.ones_like(x))
