import re
import subprocess
import sys

import pytest

from tests.support import REPOSITORY, SAMPLES

LAYERS = ["model", "kernel", "job", "storage", "averaging", "run", "analysis", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    source = "".join(
        path.read_text() for path in (REPOSITORY / "hpc_schelling" / layer).rglob("*.py")
    )
    imported = set(re.findall(r"from hpc_schelling\.(\w+)", source))
    assert imported <= {*LAYERS[: LAYERS.index(layer) + 1], "errors", "version"}
    assert ("import mpi4py" in source) == (layer == "run")
    assert ("import numba" in source) == (layer == "kernel")


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [(["analyze", SAMPLES / "format-1"], {"numba", "mpi4py"}), (["--help"], {"numpy"})],
)
def test_commands_load_only_what_they_need(words, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "hpc_schelling", *words]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not unwanted & set(re.findall(r"\| +(\w+)$", log, re.MULTILINE))
