"""Running the real command, and comparing what it stores."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import psutil

REPOSITORY = Path(__file__).parents[1]
SAMPLES = Path(__file__).with_name("samples")
MPIRUN = shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")
# Some seconds of work on one core, in long and in short realizations.
SLOW = {"rules": ["00100", "00110", "00111"], "sizes": 64, "realizations": 3, "sweeps": 6000}
QUICK = {"rules": ["00100", "00011", "00111"], "sizes": [5, 12], "realizations": 7, "sweeps": 30}


def write_job(path, *sections, seed=11):
    lines = [f"seed = {seed}"]
    for section in sections:
        lines += ["[[ensemble]]", *(f"{key} = {_toml(v)}" for key, v in section.items())]
    path.write_text("\n".join(lines) + "\n")
    return path


def _toml(value):
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(v)}' for key, v in value.items())} }}"
    return json.dumps(value)


def copy_source(source):
    """All that pip needs to build the package."""
    for name in ("hpc_schelling", "slurm"):
        shutil.copytree(REPOSITORY / name, source / name, symlinks=True)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(REPOSITORY / name, source)


def command(*words, ranks=None):
    launcher = [MPIRUN, "-n", str(ranks)] if ranks else []
    return [*launcher, sys.executable, "-m", "hpc_schelling", *map(str, words)]


def cli(*words, ranks=None, status=0, **options):
    done = subprocess.run(
        command(*words, ranks=ranks),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    assert done.returncode == status, done.stderr
    return done


@contextmanager
def started(*words, ranks=None):
    process = psutil.Popen(
        command(*words, ranks=ranks), stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    try:
        yield process
    finally:
        kill_family(process)
        process.communicate()


def kill_family(process):
    with suppress(psutil.NoSuchProcess):
        family = [*process.children(recursive=True), process]
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        wait_until(lambda: not any(map(is_alive, family)))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition, seconds=120, nap=0.01):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(nap)
    return result


def is_computing(folder):
    return (folder / "checkpoints" / "progress.json").exists()


def contents(folder):
    """Every dataset and attribute in results.h5 as bytes, but for the software's versions."""
    found = {}

    def note(name, node):
        for key in set(node.attrs) - {"DIMENSION_LIST", "REFERENCE_LIST"}:
            if not key.endswith("_version") or "stream" in key or "format" in key:
                found[name, key] = str(node.attrs[key])
        if isinstance(node, h5py.Dataset):
            found[name] = (node.shape, node.dtype, np.asarray(node).tobytes())

    with h5py.File(folder / "results.h5") as file:
        note("/", file)
        file.visititems(note)
    return found


def assert_same_results(first, second):
    ours, theirs = contents(first), contents(second)
    assert [key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)] == []
