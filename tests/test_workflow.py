"""The quick workflow end to end, in copies of the project: reruns, kills and a full disk."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from lib.paper import PRINTED

pytestmark = pytest.mark.slow
QUICK = "results/quick"


def start(project, *words, **options):
    """Run the quick config, with the environment inside the project as envs/run has it."""
    if not (venv := project / ".venv").exists():
        venv.symlink_to(sys.prefix)
    command = [venv / "bin/python", "-m", "snakemake", *words, "--configfile", "config.quick.yaml"]
    environment = os.environ | {"PYTHONPATH": str(project / "src")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=project, env=environment, **pipes | options)


def snakemake(project, *words, succeeds=True, **options):
    process = start(project, *words, **options)
    output = process.communicate()[0]
    assert (process.returncode == 0) is succeeds, output
    return output


def due(project, *words):
    """Return the rules that would run, apart from targets."""
    rules = re.findall(r"^(?:local)?rule (\w+):", snakemake(project, "--dry-run", *words), re.M)
    return sorted(rule for rule in rules if rule != "all")


def tables(folder):
    paths = [folder / "claims.csv", *folder.glob("tables/*"), *folder.glob("figures/*.csv")]
    return {path.name: path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def built(checkout, tmp_path_factory):
    project = checkout(tmp_path_factory.mktemp("workflow") / "a path with spaces")
    snakemake(project, "all", "extensions", "--cores", "2")
    return project


@pytest.fixture
def edit(built):
    """Append a comment to a file of the built project, for the length of a test."""
    originals = {}

    def append(name):
        originals[built / name] = (built / name).read_bytes(), (built / name).stat()
        with (built / name).open("a") as file:
            file.write("# edited\n")

    yield append
    for path, (content, stat) in originals.items():
        path.write_bytes(content)
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def test_every_output_is_made_and_marked_as_reduced(built):
    results = built / QUICK
    for number in range(1, 7):
        assert {p.suffix for p in results.glob(f"figures/fig{number}_*")} == {
            ".png",
            ".pdf",
            ".csv",
        }
    for path in [
        results / "README.md",
        results / "extensions/README.md",
        *results.glob("tables/*"),
    ]:
        assert "reduced" in path.read_text("utf-8").lower()
    assert len(list(results.glob("notebooks/*.ipynb"))) == 2
    claims = pd.read_csv(results / "claims.csv", index_col="id")
    assert set(PRINTED) < set(claims.index)
    assert set(claims.verdict) == {"reproduced", "differs"} and claims.ours.notna().all()
    assert due(built) == []


def test_monte_carlo_agrees_with_the_prediction(built):
    table = pd.read_csv(built / QUICK / "extensions/predicted_excess.csv")
    pulls = (table.monte_carlo_percent - table.variance_excess_percent) / table.monte_carlo_error
    assert len(pulls) == 4 and pulls.abs().max() < 4


def test_recovered_spectra_are_unbiased(built):
    table = pd.read_csv(built / QUICK / "extensions/recovery.csv")
    assert 0.6 < (((table["mean"] - table.truth) / table.error) ** 2).mean() < 2


def test_a_fresh_clone_recomputes(built):
    plan = subprocess.check_output([sys.executable, "-m", "snakemake", "-n"], cwd=built, text=True)
    assert plan.count("rule noise_batch:") == 10 and plan.count("rule plot:") == 7


@pytest.mark.parametrize(
    "name", ["scripts/plots/fig4_noise_correlation.py", "src/sportpol/journal.mplstyle"]
)
def test_restyling_only_redraws(built, edit, name):
    edit(name)
    assert set(due(built)) == {"plot", "results_page"}


def test_a_fresh_clone_redraws_from_the_committed_numbers(built):
    figure = "results/figures/fig6_spectra_scatter.png"
    (built / figure).unlink()
    snakemake(built, figure, "--force", "--allowed-rules", "plot", "--config", "output=results")
    assert (built / figure).exists() and not list(built.glob("results/work/*.pickle"))


def test_library_changes_rerun_what_imports_them(built, edit):
    edit("src/sportpol/cli.py")
    assert due(built) == []
    edit("src/sportpol/cmb.py")
    rules = due(built)
    assert {"cmb_skies", "cut_sky", "claims"} <= set(rules)
    assert not {"noise_batch", "scan_coverage", "synchrotron_skies"} & set(rules)


def test_config_changes_rerun_what_uses_them(built):
    assert due(built, "--config", "noise={realisations: 48}").count("noise_batch") == 2
    rules = due(built, "--config", "noise={knee_goal_hz: 1e-5}")
    assert "table2_numbers" in rules and not {"noise_batch", "cut_sky"} & set(rules)
    refusal = snakemake(built, "--config", "noise={knee: 1}", succeeds=False)
    assert "noise.knee = '1': unknown key" in refusal and "Traceback" not in refusal


def test_lint_and_report(built):
    snakemake(built, "--lint")
    snakemake(built, "--report", "report.html")
    page = (built / "report.html").read_text("utf-8")
    assert "observing time in pixels" in page and not re.search(r'<script[^>]+src="http', page)


def test_batch_size_changes_only_the_rounding(built):
    snakemake(built, "table2", "fig4", "--config", "output=other", "noise={batch: 7}")
    for name in ("tables/table2_excess_noise.csv", "figures/fig4_noise_correlation.csv"):
        ours, theirs = (pd.read_csv(built / folder / name) for folder in ("other", QUICK))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, atol=0)


def test_kills_and_a_full_disk_leave_the_same_results(built, checkout, tmp_path):
    project = checkout(tmp_path / "killed")
    results = project / QUICK

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    assert "File too large" in snakemake(project, succeeds=False, preexec_fn=no_room)
    assert not list(results.glob("work/*.pickle"))

    # Each run is killed, with all its jobs, as soon as it has begun one of these files.
    for trigger in [
        "work/*survey.pickle",
        "work/logs/noise_batch*",
        "work/noise/*",
        "figures/*.png",
    ]:
        process = start(project, "--cores", "1", start_new_session=True, stdout=subprocess.DEVNULL)
        while not list(results.glob(trigger)):
            assert process.poll() is None
            time.sleep(0.002)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    process = start(project, "--cores", "1")
    while "Execute" not in process.stdout.readline():
        assert process.poll() is None
    assert "Another run" in snakemake(project, succeeds=False)
    output = process.communicate()[0]
    assert process.returncode == 0, output
    assert tables(results) == tables(built / QUICK)  # which had two cores
    assert not list(results.rglob(".partial-*"))


def test_verify_tells_agreement_from_difference(built):
    assert "DIFFERS claims.csv" in snakemake(built, "verify", succeeds=False)  # quick against full
    for name in ("tables", "figures"):
        shutil.copytree(built / QUICK / name, built / "results" / name, dirs_exist_ok=True)
    shutil.copy(built / QUICK / "claims.csv", built / "results")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    subprocess.run(["git", *identity, "commit", "-qam", "Quick results"], cwd=built, check=True)
    assert "tables agree" in snakemake(built, "verify")
