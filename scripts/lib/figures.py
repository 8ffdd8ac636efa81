"""What every plot script does first and last."""

from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lib.job import start
from sportpol.files.atomic import atomic

COLUMN, PAGE = 3.5, 7.1  # widths in inches
KNEE_COLOURS = {"orbit": "C1", "goal": "C0"}
KNEE_MARKERS = {"orbit": "o", "goal": "s"}


def begin(width: float, height: float) -> tuple[Any, pd.DataFrame, Figure]:
    """Return the job, its table of numbers and an empty figure in the project's style."""
    job = start()
    matplotlib.style.use(job.input[1])
    return job, pd.read_csv(job.input[0]), Figure(figsize=(width, height))


def finish(job: Any, figure: Figure) -> None:
    if job.params.reduced:
        figure.suptitle(job.params.reduced, color="C1", weight="bold")
    for path in job.output:
        with atomic(path) as partial:
            figure.savefig(partial, metadata={"CreationDate": None} if path.endswith("pdf") else {})


def band(axes: Axes, x: Any, mean: Any, sigma: Any, colour: str, **line: Any) -> None:
    axes.fill_between(x, mean - sigma, mean + sigma, color=colour, alpha=0.25, linewidth=0)
    axes.plot(x, mean, color=colour, **line)


def knee_label(knee_hz: float) -> str:
    exponent = int(np.floor(np.log10(knee_hz)))
    return rf"$f_{{\rm k}} = {knee_hz / 10.0**exponent:.2g}\times10^{{{exponent}}}$ Hz"
