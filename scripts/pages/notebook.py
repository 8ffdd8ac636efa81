"""Execute a jupytext notebook, and save it with its outputs."""

import os
from pathlib import Path

import jupytext
from nbclient import NotebookClient

from lib.job import save_text, start

job = start()
os.environ["SPORTPOL_RESULTS"] = str(Path(job.config["output"]).resolve())
notebook = jupytext.read(job.input.notebook)
NotebookClient(notebook, kernel_name="python3", extra_arguments=["--log-level=ERROR"]).execute()
save_text(job.output[0], jupytext.writes(notebook, fmt="ipynb"))
