"""furax's stored pointing and its CG, with the offsets projected out. It parallel-transports."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from fastquat import Quaternion
from furax import AbstractLinearOperator, DiagonalOperator, symmetric
from furax.linalg import cg
from furax.math.coords import IsoAngles
from furax.obs.landscapes import HealpixLandscape
from furax.obs.pointing import PointingOperator
from furax.obs.stokes import Stokes, StokesQU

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

        return StokesQU(clean(tod.q[0])[None], clean(tod.u[0])[None])


def _destripe(nside: int, angles: IsoAngles, tod: Stokes, *baselines: jax.Array) -> jax.Array:
    sky = HealpixLandscape(nside, "QU")
    pointing = PointingOperator.create(
        sky, angles.to_quaternion(), Quaternion.ones((1,))
    ).precomputed()
    remove = RemoveOffsets(*baselines, in_structure=pointing.out_structure)
    hits = jnp.zeros(sky.shape).at[sky.world2index(angles.theta, angles.phi)].add(1)
    jacobi = DiagonalOperator(1 / jnp.maximum(hits, 1), in_structure=sky.structure)
    system, right = pointing.T @ remove @ pointing, pointing.T(remove(tod))
    return cg(system, right, preconditioner=jacobi, rtol=1e-6, stabilise_every=0).solution.data


_compiled = jax.jit(_destripe, static_argnums=0)


def prepare(data: dict, threads: int) -> Callable[[], np.ndarray]:
    angles = IsoAngles(*(jnp.asarray(data[name]) for name in ("theta", "phi", "psi")))
    tod = StokesQU(jnp.asarray(data["q"])[None], jnp.asarray(data["u"])[None])
    baseline = (data["time"] // data["baseline"]).astype(np.int32)
    baselines = jnp.asarray(baseline), jnp.asarray(np.bincount(baseline))
    return lambda: np.asarray(_compiled(int(data["nside"]), angles, tod, *baselines))
