"""The build script. `make test-cluster` has run it in the checkout, to make this environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from hpc_schelling.run.site.library import find_library
from tests.support import copy_source

pytestmark = pytest.mark.cluster


def test_the_copy_in_an_installed_package_installs_that_package(tmp_path):
    source, site, built = tmp_path / "source", tmp_path / "site", tmp_path / "built"
    copy_source(source)
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    shutil.rmtree(source)

    # An environment in which all else is built already, which spares minutes of compiling.
    packages = Path(sysconfig.get_path("purelib", vars={"base": built}))
    packages.mkdir(parents=True)
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "hpc_schelling" not in path.name:
            (packages / path.name).symlink_to(path)
    (built / "built-for").write_text(str(find_library().path))

    variables = os.environ | {"PYTHON": sys.executable, "PATH": os.defpath, "PIP_NO_INDEX": "1"}
    variables.pop("PYTHONPATH", None)
    script = site / "hpc_schelling" / "run" / "site" / "slurm" / "build-environment.sh"
    subprocess.run([script, built], env=variables, cwd=tmp_path, check=True)
    shutil.rmtree(site)
    subprocess.run([built / "bin" / "hpc-schelling", "--version"], env=variables, check=True)
