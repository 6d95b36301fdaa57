import os
import shutil
import subprocess
import sys

import pytest

from tests.support import QUICK, cli, copy_source, write_job

pytestmark = pytest.mark.slow
PIP = [sys.executable, "-m", "pip", "--quiet"]
ALONE = ["--no-deps", "--no-build-isolation"]


def as_wheel(source):
    subprocess.run([*PIP, "wheel", *ALONE, "--wheel-dir", source / "dist", source], check=True)
    return next((source / "dist").glob("*.whl"))


def as_git_url(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], ["commit", "--message", "All"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packed", [as_wheel, as_git_url])
def test_an_installed_copy_works_outside_the_checkout(packed, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    copy_source(source)
    subprocess.run([*PIP, "install", *ALONE, "--target", site, packed(source)], check=True)
    shutil.rmtree(source)

    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    cli("init", **there)
    assert str(site) in cli("submit", "job.toml", "-o", "out", "--dry-run", **there).stdout
    write_job(tmp_path / "job.toml", QUICK)
    assert "on 2 ranks" in cli("run", "job.toml", "-o", "out", "--ranks", 2, **there).stderr
    cli("report", "out", "--no-figures", **there)
    assert (tmp_path / "out" / "report" / "index.html").exists()
