"""Eqs. 20-23 in the limit of zero bin width, by spherical harmonic transforms."""
