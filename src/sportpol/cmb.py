"""The CMB sky of Sect. 3, with CAMB in place of CMBFAST."""

import healpy as hp
import numpy as np

from sportpol.sky import beam_window


def theory_spectra(
    lmax: int,
    fwhm_deg: float,
    *,
    hubble_km_s_mpc: float,
    omega_matter: float,
    omega_baryon: float,
    tau: float,
    spectral_index: float,
    damped_amplitude: float,
) -> np.ndarray:
    """Return beam-smoothed TT, EE and TE in µK², shape (3, lmax + 1).

    The model is flat, unlensed and has no tensors; `damped_amplitude` is A_s exp(-2 tau).
    """
    import camb  # needed by the workflow alone

    h_squared = (hubble_km_s_mpc / 100) ** 2
    parameters = camb.set_params(
        H0=hubble_km_s_mpc,
        ombh2=omega_baryon * h_squared,
        omch2=(omega_matter - omega_baryon) * h_squared,
        mnu=0,
        tau=tau,
        ns=spectral_index,
        As=damped_amplitude * np.exp(2 * tau),
        lmax=lmax + 200,
        DoLensing=False,
    )
    tt, ee, _, te = camb.get_results(parameters).get_unlensed_scalar_cls(lmax, "muK", raw_cl=True).T
    scalar, polarized = beam_window(fwhm_deg, lmax, spin=0), beam_window(fwhm_deg, lmax)
    return np.stack([tt * scalar**2, ee * polarized**2, te * scalar * polarized])


def draw_sky(spectra: np.ndarray, nside: int, *, rng: np.random.Generator) -> np.ndarray:
    """Return T, Q and U at the pixel centres, shape (3, pixels), for TT, EE and TE."""
    ell, m = hp.Alm.getlm(spectra.shape[1] - 1)
    real, imaginary = rng.standard_normal((2, 2, len(ell)))
    first, second = np.where(m == 0, real, (real + 1j * imaginary) / np.sqrt(2))
    tt, ee, te = spectra[:, ell]
    shared = np.divide(te, np.sqrt(tt), out=np.zeros_like(te), where=tt > 0)
    e_mode = shared * first + np.sqrt((ee - shared**2).clip(0)) * second
    return hp.alm2map([np.sqrt(tt) * first, e_mode, 0 * e_mode], nside)
