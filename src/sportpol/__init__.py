"""Destriping and E/B spectra of Q/U data, after Sbarra et al. 2003, A&A 401, 1215."""
