"""furax's stored pointing and its CG, with the offsets projected out. It parallel-transports."""

from collections.abc import Callable
from dataclasses import field

import jax
import jax.numpy as jnp
import numpy as np
from furax import AbstractLinearOperator, symmetric
from furax.linalg import cg
from furax.math.coords import IsoAngles
from furax.obs.landscapes import HealpixLandscape
from furax.obs.pointing import PointingOperator
from furax.obs.stokes import Stokes, StokesIQU, StokesQU

jax.config.update("jax_enable_x64", True)


@symmetric
class RemoveOffsets(AbstractLinearOperator):
    baseline: jax.Array
    counts: jax.Array

    def mv(self, tod: Stokes) -> Stokes:
        def clean(samples: jax.Array) -> jax.Array:
            sums = jax.ops.segment_sum(
                samples, self.baseline, len(self.counts), indices_are_sorted=True
            )
            return samples - (sums / self.counts)[self.baseline]

        if isinstance(tod, StokesQU):
            return StokesQU(jax.vmap(clean)(tod.q), jax.vmap(clean)(tod.u))
        power = jax.vmap(clean)(tod.i + tod.q)  # what a total-power detector reads
        return StokesIQU(power, power, jnp.zeros_like(power))


def _destripe(
    nside: int, angles: IsoAngles, turns: jax.Array, tod: Stokes, *baselines: jax.Array
) -> jax.Array:
    sky = HealpixLandscape(nside, tod.stokes)
    detectors = IsoAngles(0 * turns, 0 * turns, turns).to_quaternion()
    pointing = PointingOperator.create(
        sky, angles.to_quaternion(), detectors, frame="detector"
    ).precomputed()
    remove = RemoveOffsets(*baselines, in_structure=pointing.out_structure)
    hits = jnp.zeros(sky.shape).at[sky.world2index(angles.theta, angles.phi)].add(1)
    # These detectors make every block of N_pix diagonal, so this is its exact inverse.
    share = jnp.array([1.0, 2.0, 2.0][-len(tod.stokes) :])[:, None]

    def jacobi(sums: Stokes) -> Stokes:
        return jax.tree.map(lambda values: values * share / jnp.maximum(hits, 1), sums)

    system, right = pointing.T @ remove @ pointing, pointing.T(remove(tod))
    inverse = Function(jacobi, in_structure=sky.structure)
    return cg(system, right, preconditioner=inverse, rtol=1e-6, stabilise_every=0).solution.data


@symmetric
class Function(AbstractLinearOperator):
    apply: Callable[[Stokes], Stokes] = field(metadata={"static": True})

    def mv(self, values: Stokes) -> Stokes:
        return self.apply(values)


_compiled = jax.jit(_destripe, static_argnums=0)


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    angles = IsoAngles(*(jnp.asarray(data[name]) for name in ("theta", "phi", "psi")))
    if "signal" in data:
        signal = jnp.asarray(data["signal"])
        tod = StokesIQU(signal, jnp.zeros_like(signal), jnp.zeros_like(signal))
    else:
        tod = StokesQU(jnp.asarray(data["q"])[None], jnp.asarray(data["u"])[None])
    turns = jnp.asarray(data.get("turns", [0.0]))
    baseline = (data["time"] // data["baseline"]).astype(np.int32)
    baselines = jnp.asarray(baseline), jnp.asarray(np.bincount(baseline))
    return lambda: np.asarray(_compiled(int(data["nside"]), angles, turns, tod, *baselines))
