import pytest

from hpc_schelling import run_job
from hpc_schelling.analysis import analyze

CHAOTIC = ["00001", "10000", "00010", "01000", "00100", "01001", "10010"]
FREEZING = ["00111", "11100", "01111", "11110", "10111", "11101"]
SECTIONS = [
    {"rules": CHAOTIC, "sizes": [16, 24, 32], "realizations": 12, "sweeps": 400},
    {"rules": FREEZING, "sizes": [32, 64, 128], "realizations": 300},
    {"rules": ["11011", "01110"], "sizes": [24, 32, 48], "realizations": 12, "sweeps": 1500},
    {"rules": ["00011", "11001"], "sizes": 256, "realizations": 4, "sweeps": 30},
    {"rules": ["00110", "11111"], "sizes": 32, "realizations": 1, "sweeps": 50},
    {"rules": ["11000", "10001", "11101"], "start": "checkerboard", "defects": 1, "sizes": 16}
    | {"realizations": 20, "sweeps": 50},
]


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    run_job({"seed": 2020, "ensemble": SECTIONS}, folder)
    return folder


@pytest.fixture(scope="session")
def analysis(folder):
    return analyze(folder)
