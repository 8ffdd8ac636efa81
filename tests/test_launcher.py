"""envs/run, on a stand-in project whose one dependency is a wheel made here."""

import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
LAUNCHER = Path(__file__).resolve().parents[1] / "envs/run"
BACKEND = """
import shutil

def build_editable(wheel_directory, *args, **kwargs):
    shutil.copy("project-1-py3-none-any.whl", wheel_directory)
    return "project-1-py3-none-any.whl"
"""


def find_python(version):
    """Look on PATH and among pyenv's versions."""
    candidates = [
        shutil.which(f"python{version}"),
        *Path.home().glob(f".pyenv/versions/{version}.*/bin/python"),
    ]
    for python in filter(None, candidates):
        if subprocess.run([python, "-c", "import venv"], capture_output=True).returncode == 0:
            return python
    pytest.skip(f"Python {version} is not installed")


def wheel(folder, name, version):
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}.py", f"def main():\n    print({version})\n")
        archive.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        )
        archive.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        archive.writestr(f"{info}/entry_points.txt", f"[console_scripts]\n{name} = {name}:main\n")
        archive.writestr(f"{info}/RECORD", "")


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "a path with spaces"
    (root / "envs").mkdir(parents=True)
    shutil.copy(LAUNCHER, root / "envs")
    for name, version in [("pinned", 1), ("pinned", 2), ("project", 1)]:
        wheel(root, name, version)
    (root / "backend.py").write_text(BACKEND)
    (root / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    (root / "envs/requirements.txt").write_text("pinned==1\n")
    return root


def launch(project, python, command="pinned"):
    offline = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": project.as_uri()}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [python, project / "envs/run", command], env=offline, start_new_session=True, **pipes
    )


@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13"])
def test_interrupted_then_twice_at_once_then_a_changed_pin(project, version):
    python = find_python(version)
    first = launch(project, python)
    while not (project / ".venv/bin/pip").exists():
        assert first.poll() is None
        time.sleep(0.01)
    os.killpg(first.pid, signal.SIGKILL)
    first.communicate()

    both = [launch(project, python), launch(project, python)]
    (one, said), (two, also_said) = (process.communicate() for process in both)
    assert one == two == "1\n", said + also_said
    assert (said + also_said).count("building") == 1

    (project / "envs/requirements.txt").write_text("pinned==2\n")
    assert launch(project, python).communicate()[0] == "2\n"


def test_a_failed_build_is_reported_and_tried_again(project):
    (project / "envs/requirements.txt").write_text("pinned==3\n")
    assert "failed while installing" in launch(project, sys.executable).communicate()[1]
    wheel(project, "pinned", 3)
    assert launch(project, sys.executable).communicate()[0] == "3\n"
    assert "cannot run nothing" in launch(project, sys.executable, "nothing").communicate()[1]


@pytest.mark.parametrize("version", ["3.6", "3.10"])
def test_too_old_a_python_is_told_so(project, version):
    assert "needs Python 3.11 or newer" in launch(project, find_python(version)).communicate()[1]
