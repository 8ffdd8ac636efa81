"""Measure the spectra of one map, or of two with each other."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sportpol.errors import DataWarning, InputError, check_positive, located
from sportpol.harmonic.estimator import NAMES, Estimator
from sportpol.harmonic.fields import Field
from sportpol.harmonic.taper import choose_taper
from sportpol.harmonic.transforms import Sphere, pseudo_spectra

MAX_LMAX = 4096


@dataclass(frozen=True)
class BandPowers:
    """Spectra in the square of the maps' unit, normalised as `healpy.anafast`.

    Attributes
    ----------
    ell, ell_min, ell_max : (bands,) array
        The middle of each band, and its first and last multipole.
    cl : dict of (bands,) arrays
        The mean C_ell of each band, by name: "TT", "EE", "BB", "TE", "TB" or "EB".
    error : dict of (bands,) arrays
        Their standard deviations, if asked for.
    window : dict of (bands, multipoles) arrays
        If asked for: `window[name] @ C_ell`, from ell = 0, is what to expect of a sky's C_ell.
    taper_deg : float or None
        The separation at which the taper ends, if there is one.
    """

    ell: np.ndarray
    ell_min: np.ndarray
    ell_max: np.ndarray
    cl: dict[str, np.ndarray]
    error: dict[str, np.ndarray]
    window: dict[str, np.ndarray]
    taper_deg: float | None


def measure_spectra(
    first: Field,
    second: Field | None = None,
    *,
    lmax: int,
    bands: int | Sequence[int] | None = None,
    taper_deg: float | None = None,
    noise: Iterable[np.ndarray] = (),
    errors: bool = False,
    windows: bool = False,
    threads: int = 1,
    progress: bool = False,
) -> BandPowers:
    """Measure every spectrum that the fields allow, by Eqs. 20-23 without bins of separation.

    Parameters
    ----------
    first, second
        With two fields, of one Nside, these are cross-spectra. They have no noise bias if the
        noise is independent. A mixed one, such as TE, is the mean of the orders that exist.
    lmax
        From 2 to 3 Nside - 1, and at most 4096. HEALPix resolves up to about 2 Nside.
    bands
        A width, for bands from ell = 2; or the first multipole of each. By default every
        multipole from 0 stands alone.
    taper_deg
        Taper the correlation functions to zero at this separation, with E and B kept apart;
        0 is no taper. By default there is one only if the sky lacks some separations.
    noise
        Noise maps, shaped as `first.maps`, whose mean spectra are subtracted.
    errors, windows
        Also compute those. The errors are for Gaussian fields with the measured power, noise
        included, which is the same all over the sky and changes slowly with ell.
    threads
        For the transforms.
    progress
        Show a progress bar if the work takes long.
    """
    fields = [first] if second is None else [first, second]
    check_positive({"lmax": lmax, "threads": threads}, {})
    _check(fields, lmax)
    low, high = _edges(bands, lmax)
    # Sharp edges couple distant multipoles, so the transforms go well beyond lmax.
    top = min(3 * first.nside - 1, max(3 * lmax // 2, 1535))
    beams = _beams(fields, lmax, top)
    sphere = Sphere(first.nside, top, threads)
    pseudo = pseudo_spectra(fields, sphere, lmax, errors=errors, progress=progress)
    taper = choose_taper(pseudo["W0", f"W{len(fields) - 1}"], lmax, taper_deg)
    estimator = Estimator(pseudo, len(fields) - 1, taper, lmax, top)

    noises = []
    for maps in noise:
        with located("noise"):
            alike = _alike(first, second, maps)
        found = pseudo_spectra([alike], sphere, lmax, errors=False, progress=progress)
        noises.append(replace(estimator, pseudo=pseudo | found))

    ell = np.arange(high[-1] + 1)[low[0] :]
    band = np.searchsorted(high, ell)
    mean = sparse.csr_array((1 / (high - low + 1)[band], (band, ell)), (len(low), lmax + 1))
    cl, error, window = {}, {}, {}
    for name, orders in beams.items():
        spectra = [
            estimator.spectrum(order) - sum(n.spectrum(order) for n in noises) / (len(noises) or 1)
            for order in orders
        ]
        inverse = [1 / beam[: lmax + 1] for beam in orders.values()]
        cl[name] = mean @ np.mean(np.multiply(spectra, inverse), axis=0)
        if errors:
            matrix, order = mean.toarray() * np.mean(inverse, axis=0), next(iter(orders))
            of_noise = sum(n.variance(order, matrix) for n in noises) / (len(noises) or 1) ** 2
            error[name] = np.sqrt(estimator.variance(order, matrix) + of_noise)
        if windows:
            window[name] = np.mean(
                [
                    estimator.window(name, mean.toarray() / b[: lmax + 1]) * b
                    for b in orders.values()
                ],
                axis=0,
            )
    reach = taper.reach and float(np.degrees(taper.reach))
    return BandPowers(
        low if bands is None else (low + high) / 2, low, high, cl, error, window, reach
    )


def check_lmax(lmax: int, nside: int) -> None:
    if not 2 <= lmax <= (limit := min(3 * nside - 1, MAX_LMAX)):
        raise InputError(f"lmax must lie between 2 and {limit} for Nside {nside}, not {lmax}")


def _check(fields: list[Field], lmax: int) -> None:
    if not all(isinstance(field, Field) for field in fields):
        raise InputError("a map must be given as sportpol.Field(maps)")
    nside = fields[0].nside
    if fields[-1].nside != nside:
        raise InputError(f"the maps have Nside {nside} and {fields[-1].nside}: bring them to one")
    check_lmax(lmax, nside)
    for field in fields:
        if "T" in field.modes and not field.used.all():
            some = slice(None, None, 1 + len(field.used) // 10**5)
            T = field.maps[0, some][field.used[some]]
            if len(T) and abs(T.mean()) > 3 * T.std():
                message = "the mean of T dwarfs its fluctuations, and the cut turns it into scatter"
                warnings.warn(f"{message}: subtract it first", DataWarning, stacklevel=3)


def _edges(bands: int | Sequence[int] | None, lmax: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last multipole of each band."""
    if bands is None:
        low = np.arange(lmax + 1)
    elif np.ndim(bands) == 0:
        check_positive({"the width of the bands": np.array(bands).item()}, {})
        low = np.arange(2, lmax + 1, np.array(bands).item())
    else:
        low = np.array(bands)
        if low.dtype.kind not in "iu" or np.any(np.diff(low, prepend=-1, append=lmax + 1) <= 0):
            raise InputError(f"bands must begin at rising whole multipoles, from 0 to {lmax}")
    return low, np.append(low[1:] - 1, lmax)


def _beams(fields: list[Field], lmax: int, top: int) -> dict[str, dict[str, np.ndarray]]:
    """Return the product of the beams, for each order of each spectrum that the fields allow."""
    one, two = fields[0], fields[-1]
    for field in fields:
        if field.beam is not None and np.shape(field.beam)[-1] <= lmax:
            raise InputError(f"the beam ends at ell = {np.shape(field.beam)[-1] - 1}, before lmax")
    beams: dict[str, dict[str, np.ndarray]] = {}
    for name in NAMES:
        for x, y in map(tuple, dict.fromkeys([name, name[::-1]][: len(fields)])):
            if x in one.modes and y in two.modes:
                beam = one.transfer(x, top) * two.transfer(y, top)
                beam[:2] = np.where(beam[:2] > 0, beam[:2], 1)  # often left at zero
                if not (usable := beam[: lmax + 1] >= 1e-12).all():
                    raise InputError(f"the beam leaves no signal at ell = {usable.argmin()}")
                beams.setdefault(name, {})[x + y] = beam
    return beams


def _alike(first: Field, second: Field | None, maps: np.ndarray) -> Field:
    """Return noise maps as a field with the pixels and weights of the first."""
    if second is not None:
        raise InputError("cross-spectra have no noise bias to subtract")
    field = Field(maps)
    if field.maps.shape != first.maps.shape or (first.used & ~field.used).any():
        raise InputError("a map must have the components and the Nside of the sky, and cover it")
    return Field(maps, first.weights, first.used * (1 if first.mask is None else first.mask))
