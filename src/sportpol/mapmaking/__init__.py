"""The paper's destriper on any experiment's data; `pipeline.destripe` shows the steps."""

from sportpol.mapmaking.pipeline import destripe

__all__ = ["destripe"]
