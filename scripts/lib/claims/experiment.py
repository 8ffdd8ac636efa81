"""Sects. 1 and 2: the scan, and what the method keeps of a sky."""

from lib.claims.evidence import Evidence
from lib.claims.judging import NEGLIGIBLE, Measure, Trial, claim, exact
from sportpol.scan import DAY


@claim("1")
def duration_days(data: Evidence, trial: Trial) -> Measure:
    """Length of the mission, days: an input."""
    return exact(data.coverage.N_obs.sum() / data.scan.rate_hz / DAY)


@claim("1")
def sky_fraction(data: Evidence, trial: Trial) -> Measure:
    """Observed pixels, %."""
    return exact(100 * data.sky_fraction)


@claim("2", "not needed")
def parallel_transport_negligible(data: Evidence, trial: Trial) -> Measure:
    """Rms change of a synchrotron map under parallel transport, over its rms."""
    return trial.at_most(data.checks["parallel_transport"], NEGLIGIBLE)


@claim("2.2", "the mean is lost")
def scalar_mean_lost(data: Evidence, trial: Trial) -> Measure:
    """Largest difference of a destriped T map from the sky less its mean, over that mean."""
    return trial.at_most(data.checks["scalar_mean_lost"], NEGLIGIBLE)


@claim("2.2", "the mean is kept")
def qu_mean_kept(data: Evidence, trial: Trial) -> Measure:
    """Relative change of the mean of synchrotron Q + iU after 40 loops."""
    return trial.at_most(data.checks["qu_mean_kept"], NEGLIGIBLE)


@claim("3")
def sync_peak(data: Evidence, trial: Trial) -> Measure:
    """Peak polarized intensity of synchrotron, µK: an input."""
    return trial.one_experiment(data.synchrotron_peaks, "skies")
