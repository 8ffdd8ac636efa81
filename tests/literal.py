"""Slow, literal forms of the paper's equations, which the fast code is held against."""

from dataclasses import replace

import healpy as hp
import numpy as np

from sportpol import Samples


def random_stream(seed, size=1500, nside=2, scalar=False):
    """A scan unlike SPOrt's, with weights, flags, a gap and uneven baselines."""
    rng = np.random.default_rng(seed)
    time = 1000 + np.arange(size) + 230.0 * (np.arange(size) > size // 3)
    theta = 1.3 + 0.8 * np.sin(time / 9.1)
    phi = time / 23.7 + 0.4 * np.cos(time / 3.3)
    pixel = hp.ang2pix(nside, theta, phi)
    baseline = np.cumsum(rng.random(size) < 0.02) * 3 - 7
    values = rng.normal(size=(2, 12 * nside**2))[:, pixel] + rng.normal(size=(2, size))
    values += 30 * np.sin(baseline)
    data = {"psi": time / 17.0 % 6, "q": values[0], "u": values[1]}
    return Samples(
        theta=theta,
        phi=phi % (2 * np.pi),
        time=time,
        baseline=baseline,
        weight=rng.uniform(0.2, 5, size),
        flag=(rng.random(size) < 0.1).astype(int),
        **({"signal": values[0]} if scalar else data),
    )


def total_power_stream(seed, size=1200, detectors=1):
    """The same scan, with one signal behind a half-wave plate, for interleaved detectors."""
    stream, rng = random_stream(seed, size, scalar=True), np.random.default_rng(seed + 99)
    detector = rng.integers(detectors, size=size) * 5 - 3
    extra = {"detector": detector} if detectors > 1 else {}
    angles = {"psi": stream.time / 17.0 % 6 + detector, "hwp": stream.time / 5.3 % 6}
    return replace(stream, **angles, **extra, efficiency=0.9 + 0.01 * detector)


def sky_and_stream(size=2400, nside=2, seed=0):
    """Return I, Q, U, and columns without noise; q, u and signal have an offset for each 100 s."""
    rng = np.random.default_rng(seed)
    sky, time = rng.normal(size=(3, 12 * nside**2)), np.arange(float(size))
    theta, phi = np.arccos(0.999 * np.sin(time / 11.3 + 0.1)), (time / 29.7 + 0.2) % (2 * np.pi)
    psi = (time / 7.7) % (2 * np.pi) - np.pi
    T, Q, U = sky[:, hp.ang2pix(nside, theta, phi)]
    offsets = 9 * rng.normal(size=(3, size // 100 + 1))[:, time.astype(int) // 100]
    seen = (Q + 1j * U) * np.exp(-2j * psi)
    data = {"q": seen.real + offsets[0], "u": seen.imag + offsets[1]}
    data |= {"signal": T + offsets[2], "total": T + seen.real + offsets[2]}
    return sky, {"time": time, "theta": theta, "phi": phi, "psi": psi} | data


def total_power_least_squares(streams, nside, baseline_s, stokes="IQU", fitted=None, kept=None):
    """Return the map, its covariance and the reduced chi-square, from dense matrices."""
    A, labels, Y, w, pixel = [], [], [], [], []
    for number, s in enumerate(streams):
        for t in np.flatnonzero(s.flag == 0):
            p = hp.ang2pix(nside, s.theta[t], s.phi[t])
            if kept is None or kept[p]:
                angle, row = 2 * s.psi[t] + 4 * s.hwp[t], np.zeros((12 * nside**2, 3))
                row[p] = 1, s.efficiency[t] * np.cos(angle), s.efficiency[t] * np.sin(angle)
                detector = 0 if s.detector is None else s.detector[t]
                labels.append((number, detector, (s.time[t] - s.time[0]) // baseline_s))
                for column, value in zip(
                    (A, Y, w, pixel),
                    (row[:, -len(stokes) :].ravel(), s.signal[t], s.weight[t], p),
                    strict=True,
                ):
                    column.append(value)
    A, Y, w = np.array(A), np.array(Y), np.array(w)
    B = 1.0 * np.array([[label == own for own in sorted(set(labels))] for label in labels])
    root = np.sqrt(w * (1 if fitted is None else fitted[pixel]))
    design = root[:, None] * np.hstack([A, B])
    both = np.linalg.lstsq(design, root * Y, rcond=1e-10)[0]
    covariance = np.linalg.pinv(A.T * w @ A, hermitian=True)
    sky = (covariance @ A.T @ (w * (Y - B @ both[A.shape[1] :]))).reshape(-1, len(stokes)).T
    freedom = np.count_nonzero(root) - np.count_nonzero(design.any(axis=0))
    return sky, covariance, np.sum((root * Y - design @ both) ** 2) / freedom


def dense_system(streams, nside, baseline_s=None, keep_gaps=False):
    """Return A, B, Y and the weights of Eqs. 2-8 as real arrays, and each row's pixel."""
    rows, labels = [], []
    for number, s in enumerate(streams):
        label = (
            np.floor((s.time - s.time[0]) / baseline_s).astype(int) if baseline_s else s.baseline
        )
        good = np.flatnonzero(s.flag == 0) if s.flag is not None else np.arange(len(s))
        used = (
            range(label[good].min(), label[good].max() + 1) if keep_gaps else np.unique(label[good])
        )
        labels += [(number, value) for value in used]
        rows += [(s, t, labels.index((number, label[t]))) for t in good]
    n = 2 if streams[0].signal is None else 1
    A, B = np.zeros((len(rows), n, 12 * nside**2, n)), np.zeros((len(rows), n, len(labels), n))
    Y, weight, pixel = np.zeros((3, len(rows), n))
    for row, (s, t, orbit) in enumerate(rows):
        pixel[row] = p = hp.ang2pix(nside, s.theta[t], s.phi[t])
        if n == 2:
            cos, sin = np.cos(2 * s.psi[t]), np.sin(2 * s.psi[t])
            A[row, :, p], Y[row] = [[cos, sin], [-sin, cos]], (s.q[t], s.u[t])
        else:
            A[row, :, p], Y[row] = 1, s.signal[t]
        B[row, :, orbit] = np.eye(n)
        weight[row] = 1 if s.weight is None else s.weight[t]
    size = len(rows) * n
    return (
        A.reshape(size, -1),
        B.reshape(size, -1),
        Y.ravel(),
        weight.ravel(),
        pixel.ravel().astype(int),
    )


def least_squares(streams, nside, baseline_s=None, mask=None):
    """Return the sky, shape (components, pixels), and the offsets, by a dense solve."""
    A, B, Y, weight, pixel = dense_system(streams, nside, baseline_s)
    root = np.sqrt(weight * (1 if mask is None else mask[pixel]))
    both = np.linalg.lstsq(root[:, None] * np.hstack([A, B]), root * Y, rcond=1e-10)[0]
    offsets = both[A.shape[1] :]
    return bin_dense(A, Y - B @ offsets, weight, nside), offsets


def bin_dense(A, Y, weight, nside):
    norm = weight @ A**2
    sky = np.divide(A.T @ (weight * Y), norm, out=np.full(len(norm), hp.UNSEEN), where=norm > 0)
    return sky.reshape(12 * nside**2, -1).T


def pair_sum(q, u, weights, bins):
    """Eqs. 20-21, one pixel against all others, with the rotations found from 3-vectors."""
    nside = hp.npix2nside(len(q))
    seen = np.flatnonzero(weights)
    theta, phi = hp.pix2ang(nside, seen)
    r = hp.ang2vec(theta, phi)
    east = np.column_stack([-np.sin(phi), np.cos(phi), 0 * phi])
    south = np.cross(east, r)
    P, w = (q + 1j * u)[seen], weights[seen]
    sums = np.zeros((4, bins))
    for i in range(len(seen)):
        sine = np.linalg.norm(np.cross(r[i], r), axis=1)
        j = sine > 1e-9
        angle = np.arctan2(sine[j], r[j] @ r[i])
        here = P[i] * np.exp(-2j * np.arctan2(r[j] @ east[i], r[j] @ south[i]))
        there = P[j] * np.exp(-2j * np.arctan2(east[j] @ r[i], south[j] @ r[i]))
        pair_weight = 2 * w[i] * w[j] / (w[i] + w[j])
        index = np.floor(np.round(angle / np.pi * bins, 9)).astype(int)
        for row, value in enumerate([1, angle, here.real * there.real, here.imag * there.imag]):
            sums[row] += np.bincount(index, pair_weight * value, bins)
    return sums[1:, sums[0] > 0] / sums[0, sums[0] > 0]
