"""Put the claims, tables and figures on one page."""

import os
from pathlib import Path

import pandas as pd

from lib.job import start
from lib.pages import render
from lib.tables import short

job = start()
claims = pd.read_csv(job.input.claims, dtype={"paper": str})
shown = pd.DataFrame(
    {
        "claim": "`" + claims.id + "`: " + claims.meaning,
        "paper": claims.paper,
        "ours": claims.ours.map(short),
        "range": claims.low.map(short) + " to " + claims.high.map(short),
        "note": claims.note,
    }
)
render(
    job.input.template,
    job.output[0],
    reproduced=shown[claims.verdict == "reproduced"],
    differing=shown[claims.verdict == "differs"],
    tables=[Path(path).read_text("utf-8") for path in job.input.tables],
    figures=[Path(path).stem for path in job.input.figures],
    captions=job.params.captions,
    scripts=os.path.relpath(Path(job.scriptdir).parent, Path(job.output[0]).parent),
    reduced=job.params.reduced,
)
