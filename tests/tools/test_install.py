"""The demo, installed away from the checkout with nothing but its declared dependencies."""

import shutil
import subprocess
import sys

import pytest

from tests.support.cli import ROOT
from tests.support.mqtt import running_demo


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_the_project(folder):
    listing = call("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def from_a_wheel(source, folder):
    call(sys.executable, "-m", "build", "--outdir", folder / "dist", source)
    return next((folder / "dist").glob("*.whl"))


def from_a_git_url(source, folder):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "copy"]):
        call("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
@pytest.mark.timeout(480)
@pytest.mark.parametrize("package", [from_a_wheel, from_a_git_url])
def test_the_installed_demo_runs_a_test(tmp_path, package):
    source, venv = copy_of_the_project(tmp_path / "source"), tmp_path / "venv"
    call(sys.executable, "-m", "venv", "--without-pip", venv)
    pip = [sys.executable, "-m", "pip", "--python", venv / "bin/python"]
    call(*pip, "install", "--no-compile", package(source, tmp_path))
    shutil.rmtree(source)
    command = venv / "bin/rockjack"
    with running_demo(tmp_path / "data", speed=300, command=command, cwd=tmp_path) as demo:
        assert demo.listener.send("cmd/start", "core-compression")["ok"]
        strength = demo.listener.wait("result")["results"]["strength"]["value"]
    assert strength == pytest.approx(120, rel=0.01)
