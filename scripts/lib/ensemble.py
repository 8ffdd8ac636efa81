"""The noise Monte Carlo, for any knee.

A map is W + a F, white plus scaled 1/f noise, so anything quadratic in it is
WW + a WF + a² FF. The batches store those three terms, before and after destriping.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lib.job import load
from sportpol import Correlation

STAGES = ("before", "after")


class Ensemble:
    def __init__(self, batches: Iterable[str]) -> None:
        parts = [load(path) for path in batches]
        self._model = parts[0]
        # Each has the axes (realisation, stage, term, ...).
        self._terms = {
            key: np.concatenate([p[key] for p in parts]) for key in ("cq", "cu", "variance")
        }

    def __len__(self) -> int:
        return len(self._terms["variance"])

    def correlation(
        self, stage: str = "before", knee_hz: float = 0, white: bool = True
    ) -> Correlation:
        """Return each realisation's correlation functions; by default, of binned white noise."""
        cq, cu = (self._combine(key, stage, knee_hz, white) for key in ("cq", "cu"))
        return replace(self._model["specimen"], cq=cq, cu=cu)

    def variance(self, stage: str = "before", knee_hz: float = 0) -> np.ndarray:
        """Return each realisation's mean of Q² + U² over the observed coarse pixels."""
        return self._combine("variance", stage, knee_hz, True)

    def excess(
        self, stage: str, knee_hz: float, quantity: str = "rms", reference: str = "binned"
    ) -> np.ndarray:
        """Return each realisation's entry of Table 2, in per cent."""
        white = self.variance(stage if reference == "destriped" else "before")
        return percent(self.variance(stage, knee_hz) / white, quantity)

    def scatter_rise(
        self, knee_hz: float, draws: np.ndarray, quantity: str = "rms", reference: str = "binned"
    ) -> np.ndarray:
        """Return the rise of the scatter of C^Q after destriping (Sect. 3.3), in per cent.

        It is the mean over non-zero lags, for each row of realisation numbers in `draws`.
        """
        total = self.correlation("after", knee_hz).cq[:, 1:]
        white = self.correlation("after" if reference == "destriped" else "before").cq[:, 1:]
        return np.array(
            [percent(total[d].var(0) / white[d].var(0), quantity).mean() for d in draws]
        )

    def _combine(self, key: str, stage: str, knee_hz: float, white: bool) -> np.ndarray:
        a = (knee_hz / self._model["knee_hz"]) ** (self._model["beta"] / 2)
        ww, wf, ff = np.moveaxis(self._terms[key][:, STAGES.index(stage)], 1, 0)
        return white * (ww + a * wf) + a**2 * ff


def percent(variance_ratio: np.ndarray, quantity: str) -> np.ndarray:
    return 100 * (variance_ratio ** (0.5 if quantity == "rms" else 1) - 1)
