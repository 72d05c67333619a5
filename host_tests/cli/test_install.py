"""The installed product, away from the checkout."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from uv import find_uv_bin

from support import leads_uv, write_record
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

ROOT = Path(__file__).parents[2]
WCD, SITE = ("Scripts/wcd", "Lib/*") if sys.platform == "win32" else ("bin/wcd", "lib/*/*")


def call(*command, cwd):
    done = subprocess.run(
        [str(part) for part in command], cwd=cwd, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(folder):
    call(find_uv_bin(), "build", "--quiet", "--out-dir", folder, ROOT, cwd=folder)
    wheel = next(folder.glob("*.whl"))
    tops = {
        name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name
    }
    assert tops == {"wcd", "wcd_tools"}
    return wheel


def git_url(folder):
    repo = folder / "repo"
    shutil.copytree(ROOT, repo, ignore=shutil.ignore_patterns(".*", "__pycache__", "out"))
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init", "-q"), ("add", "."), ("commit", "-qm", "test")):
        call("git", *identity, *step, cwd=repo)
    return f"git+{repo.as_uri()}"


def install(origin, venv):
    """Returns the names of the project's installed files."""
    uv, lock, cwd = find_uv_bin(), ROOT / "requirements.lock", venv.parent
    call(uv, "venv", "--quiet", "--python", sys.executable, venv, cwd=cwd)
    call(uv, "pip", "install", "--quiet", "--python", venv, "-c", lock, origin, cwd=cwd)
    packages = [path for name in ("wcd", "wcd_tools") for path in venv.glob(f"{SITE}/{name}")]
    return {path.relative_to(venv) for package in packages for path in package.rglob("*")}


def test_demo_and_run_work_once_installed_from_a_wheel_or_from_git(tmp_path):
    venv = tmp_path / "venv"
    installed = install(built_wheel(tmp_path), venv)
    assert installed == install(git_url(tmp_path), tmp_path / "from-git")
    assert {".cjs", ".js", ".html", ".toml"} <= {path.suffix for path in installed}

    assert "SHOCK 1" in call(venv / WCD, "demo", cwd=tmp_path)
    recording = write_record(tmp_path / "sinus", leads_uv(Patient([Phase(5)])))
    assert "beats 6" in call(
        venv / WCD, "run", recording, "--out", "o", "--runtime", "micropython", cwd=tmp_path
    )
