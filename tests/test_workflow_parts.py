"""The workflow's configuration, verdicts and comparison, without running it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from lib.agreement import disagreements
from lib.config import describe_reduction, resolve
from lib.fingerprint import sources
from lib.paper import agrees

ROOT = Path(__file__).resolve().parents[1]


def config(key=None, value=None):
    settings = section = yaml.safe_load((ROOT / "config.yaml").read_text("utf-8"))
    if key:
        *parents, last = key.split(".")
        for parent in parents:
            section = section[parent]
        section[last] = value
    return settings


def test_numbers_written_as_strings_are_numbers():
    assert resolve(config("noise.knee_goal_hz", "1e-5"))["noise"]["knee_goal_hz"] == 1e-5
    assert resolve(config("noise.realisations", "1e3"))["noise"]["realisations"] == 1000


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("noise.realizations", 5),
        ("nside", 64),
        ("maps.nside", 48),
        ("maps.coarse_nside", 128),
        ("noise.beta", "one"),
        ("noise.sigma0", "nan"),
        ("noise.batch", True),
        ("noise.realisations", 2.5),
        ("noise.drift_step", 500),
        ("scan.rate_hz", -1),
        ("scan.duration_s", 100),
        ("spectra.lmax", 500),
        ("synchrotron.file", "no/such.fits"),
    ],
)
def test_bad_configuration_is_refused_by_name(capsys, key, value):
    with pytest.raises(SystemExit):
        resolve(config(key, value))
    assert key in capsys.readouterr().err


def test_only_a_smaller_run_is_marked():
    assert not describe_reduction(resolve(config()))
    assert describe_reduction(resolve(config("noise.realisations", 499)))


@pytest.mark.parametrize(
    ("printed", "low", "high", "expected"),
    [
        ("310", 314, 400, True),
        ("310", 316, 400, False),
        ("0.37", 0.364, 0.364, False),
        ("4e-3", 1e-3, 3.6e-3, True),
        ("4e-3", 1e-3, 3.4e-3, False),
        ("<1", 0.9, 3, True),
        ("<1", 1.1, 3, False),
    ],
)
def test_verdict_allows_the_rounding_and_no_more(printed, low, high, expected):
    assert agrees(printed, low, high) is expected


def test_comparison_sees_small_changes_in_small_numbers():
    table = pd.DataFrame({"id": ["a", "b", "c"], "ours": [300, 4e-6, np.inf], "verdict": "differs"})
    assert not disagreements(table.assign(ours=table.ours * 1.0005), table)
    assert "column ours" in disagreements(table.assign(ours=[300, 4.1e-6, np.inf]), table)[0]
    assert "column verdict" in disagreements(table.assign(verdict="reproduced"), table)[0]
    assert disagreements(table[:2], table)


def test_a_script_depends_on_the_modules_it_reaches():
    names = {path.name for path in sources(ROOT / "scripts/simulate/noise_batch.py")}
    assert {"belt_pairs.py", "destriper.py", "draws.py", "seeds.py"} <= names
    assert not names & {"plotting.py", "cli.py", "paper.py", "cmb.py"}


def test_readme_gives_the_committed_verdict_count():
    verdicts = pd.read_csv(ROOT / "results/claims.csv").verdict
    count = f"{sum(verdicts == 'reproduced')} of {len(verdicts)} claims"
    assert count in (ROOT / "README.md").read_text("utf-8")
