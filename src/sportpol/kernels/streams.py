"""Loops over whole time streams and their Fourier coefficients."""

import numpy as np

from sportpol.kernels.compiler import kernel


@kernel
def fill_normal(parts: np.ndarray, rng: np.random.Generator) -> None:
    for index in range(len(parts)):
        parts[index] = rng.standard_normal()  # numpy's stream, at twice its speed


@kernel
def add_power(coefficients: np.ndarray, power: np.ndarray) -> None:
    for k in range(len(power)):
        power[k] += coefficients[k].real ** 2 + coefficients[k].imag ** 2


@kernel
def sum_orbits(
    Y: np.ndarray,
    turn: np.ndarray,
    pixel: np.ndarray,
    orbit: np.ndarray,
    X: np.ndarray,
    total: np.ndarray,
) -> None:
    for t in range(len(Y)):
        total[orbit[t]] += Y[t] - np.conj(turn[t]) * X[pixel[t]]


@kernel
def sum_pixels(
    Y: np.ndarray,
    turn: np.ndarray,
    pixel: np.ndarray,
    orbit: np.ndarray,
    OFF: np.ndarray,
    total: np.ndarray,
) -> None:
    for t in range(len(Y)):
        total[pixel[t]] += turn[t] * (Y[t] - OFF[orbit[t]])
