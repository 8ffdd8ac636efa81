"""Every checkable statement of the paper, by its subject, and the findings that they make up."""

from lib.claims import experiment, noise_maps, noiseless, spectra
from lib.claims.judging import CLAIMS

__all__ = ["CLAIMS", "experiment", "noise_maps", "noiseless", "spectra"]
