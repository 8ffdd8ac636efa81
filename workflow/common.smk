"""The checked configuration, and the names of files."""

import os
import shlex
import sys
from pathlib import Path

import yaml

ROOT = Path(workflow.basedir)

# The rules and their scripts take the code of this clone, whatever else is installed.
sys.path[:0] = [str(ROOT / "src"), str(ROOT / "scripts")]
os.environ["PYTHONPATH"] = os.pathsep.join(sys.path[:2])

from lib.config import describe_reduction, resolve
from lib.fingerprint import fingerprint
from lib.lock import claim_folder

# Snakemake hands the interpreter's path to the shell unquoted, so keep the clone's out of it.
if shlex.quote(sys.executable) != sys.executable:
    sys.executable = os.path.relpath(sys.executable)

config = resolve(config)
REDUCED = describe_reduction(config)  # empty at the paper's size

OUT = config["output"]
WORK = f"{OUT}/work"
LOG = f"{WORK}/logs"
STYLE = str(ROOT / "src/sportpol/journal.mplstyle")
NOTEBOOKS = sorted(path.stem for path in ROOT.glob("notebooks/*.py"))
CAPTIONS = yaml.safe_load((ROOT / "workflow/captions/figures.yaml").read_text("utf-8"))
FIGURES = [name for name in CAPTIONS if name.startswith(("fig", "spurious"))]
TABLES = ["table1_spurious_noise", "table2_excess_noise", "table2_other_readings"]

COVERAGE, SURVEY, CMB, SYNCHROTRON, CUT_SKY, SPURIOUS, CHECKS = expand(
    f"{WORK}/{{name}}.pickle",
    name=["coverage", "survey", "cmb", "synchrotron", "cut_sky", "spurious", "checks"],
)

# A batch is named by its realisations, so asking for more leaves the finished ones alone.
count, batch = config["noise"]["realisations"], config["noise"]["batch"]
NOISE = [
    f"{WORK}/noise/{first}-{min(first + batch, count) - 1}.pickle"
    for first in range(0, count, batch)
]

KNEES = {case: config["noise"][f"knee_{case}_hz"] for case in ("orbit", "goal")}
NOISE_MODEL = {
    "seed": config["seed"],
    "scan": config["scan"],
    "sigma0": config["noise"]["sigma0"],
    "beta": config["noise"]["beta"],
}
SIZE = max(config["scan"]["duration_s"] * config["scan"]["rate_hz"] / 2**25, 0.1)


def figure(name, folder="figures"):
    return multiext(f"{OUT}/{folder}/{name}", ".png", ".pdf", ".csv")


def table(name):
    return multiext(f"{OUT}/tables/{name}", ".csv", ".md", ".tex")


def equip(step):
    """Give a rule its log, its environment, and a parameter that follows all the code it runs."""
    script = step.script.removeprefix("../")
    wildcards = [f"{{{name}}}" for name in sorted(step.wildcard_names)]
    step.log_modifier = workflow.modifier.path_modifier
    step.set_log(f"{LOG}/{'-'.join([step.name, *wildcards])}.log")
    step.conda_env = str(ROOT / "envs/environment.yaml")
    step.set_params(code=lambda wildcards: fingerprint(ROOT / script.format(wildcards=wildcards)))


def memory(at_full_size):
    """Megabytes for a job whose arrays follow the number of samples."""
    return int(1000 + (at_full_size - 1000) * SIZE)


def caption(wildcards):
    return CAPTIONS[wildcards.name]


def notebook_code(wildcards):
    return fingerprint(ROOT / "notebooks" / f"{wildcards.name}.py")


def notebook_results(wildcards):
    """The one notebook that reads results waits for them."""
    return [f"{OUT}/claims.csv", f"{OUT}/provenance.json"] if "results" in wildcards.name else []


def sky_to_compare(wildcards):
    if not config["synchrotron"]["compare_with"]:
        sys.exit("Name a map: --config 'synchrotron={compare_with: FILE}'")
    return config["synchrotron"]["compare_with"]
