import codecs
from fractions import Fraction

import numpy as np
import pytest

from hpc_schelling import InputError
from hpc_schelling.job.ensemble import Job
from hpc_schelling.job.jobfile import TEMPLATE, load_job
from hpc_schelling.job.lattices.files import read_lattice
from tests.support import REPOSITORY

CLEAN = """seed = 1  # café
[[ensemble]]
rules = ["10011", "sponge"]
sizes = [64]
realizations = 5
sweeps = 100000
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "job.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_job(path)

    return load


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper(),
        CLEAN.replace(" = ", "\xa0=\xa0"),
        CLEAN.replace("100000", "1e5"),
        CLEAN.replace("sweeps = 100000", ""),
        CLEAN.replace("[64]", "64"),
        CLEAN.replace('"10011"', "10011"),
        CLEAN.replace('"10011"', '"10011/10011", "00111"'),
        CLEAN.replace("[[ensemble]]", "[ensemble]"),
        CLEAN + 'neighborhood = "Von Neumann"\nred_fractions = 0.50\nupdate = "asynchronous"',
    ],
)
def test_files_as_people_save_them_mean_the_same(load, saved):
    assert load(saved) == load(CLEAN)
    assert len(load(saved).ensembles) == 12


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sweeps", "sweps", "`sweps` = 100000; did you mean `sweeps`"),
        ('"10011"', "00111", "line 3.*in quotes"),
        ('"10011"', "111", '`rules` = .*as "00111"'),
        ('"10011"', '"0011"', "has 4 digits"),
        ('"10011"', '"00211"', "each 0 or 1"),
        ('"10011"', '"001100000"', 'did you mean neighborhood = "moore"'),
        ('"10011"', "“10011”", "straight quotes"),
        ("sponge", "spong", "did you mean `sponge`"),
        ("[64]", "[2]", r"`sizes` = \[2\].*3 to 16,384"),
        ("[64]", "16385", "3 to 16,384"),
        ("[64]", "[]", "empty"),
        ("= 5", "= true", "`realizations` = true.*not a number"),
        ("= 5", "= 2.5", "not a whole number"),
        ("= 5", "= 1e6", "past the limit"),
        ("100000", "nan", "not a number"),
        ("100000", "1e999999999", "out of range"),
        ("100000", "100,000", "100_000"),
        ("seed = 1", "", "`seed` is missing"),
        ("seed = 1", "seed = -1", "`seed`.*out of range"),
        ("realizations = 5", "", "`realizations` is missing"),
        ("[[ensemble]]", "", "below an"),
        ("[[ensemble]]", "[[ensembles]]", "did you mean `ensemble`"),
        ("sweeps = 100000", "seed = 2", "at the top"),
        ("sweeps = 100000", "red_fractions = 30", "between 0 and 1"),
        (
            "sweeps = 100000",
            "red_fractions = {from = 0.5, to = 0.1, step = 0.1}",
            "must not exceed",
        ),
        ("sweeps = 100000", "defects = 2", "needs a pattern"),
        ("sweeps = 100000", 'start = "stripe"', "did you mean `stripes`"),
        ("sweeps = 100000", 'start = "none.npy"', "cannot read"),
        ("sweeps = 100000", 'start = "stripes"\nred_fractions = 0.3', "fixes the share"),
        ("[64]", '6\nstart = "double-stripes"', "multiple of 4, such as 8"),
        (
            "sweeps = 100000",
            '[[ensemble]]\nrules = "00111"\nsizes = 64\nrealizations = 6',
            "also in ensemble 1, with `realizations` = 5 there and 6 here",
        ),
    ],
)
def test_a_mistake_is_named_with_its_mend(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(CLEAN.replace(old, new))


def test_shares_of_reds_are_free_of_rounding(load):
    text = CLEAN.replace("[64]", "10") + "red_fractions = {from = 0.01, to = 0.99, step = 0.01}"
    models = [e.model for e in load(text).ensembles if e.model.rule == "10011"]
    assert [model.reds(10) for model in models] == list(range(1, 100))
    assert models[28].red_fraction == Fraction(29, 100)


@pytest.mark.parametrize("path", [TEMPLATE, *REPOSITORY.glob("jobs/*.toml")], ids=lambda p: p.name)
def test_shipped_jobs_load_and_survive_being_stored(path):
    job = load_job(path)
    assert Job.from_json(job.to_json()) == job


LATTICE = np.array([[0, 1, 1], [0, 0, 1], [1, 0, 0]])


@pytest.mark.parametrize(
    "saved",
    [
        b"011\n001\n100",
        b"# mine\n0 1 1\n\n0\t0\t1\n1 0 0\n\n",
        "0,1,1,\r\n0,0,1,\r\n1,0,0,\r\n,,,\r\n".encode("utf-16"),
        b'sep=;\n"0,0";1,0;1\n0;0;1\n1;0;0\n',
        b"-1 1 1\n-1 -1 1\n1.0e+00 -1 -1\n",
        str(LATTICE).encode(),
    ],
)
def test_lattices_as_people_save_them(tmp_path, saved):
    (tmp_path / "start.txt").write_bytes(saved)
    assert (read_lattice(tmp_path / "start.txt") == LATTICE).all()


@pytest.mark.parametrize(
    ("name", "saved", "message"),
    [
        ("a.txt", b"011\n01\n100", "line 2 has 2 sites"),
        ("a.txt", b"011\n001", "must be square"),
        ("a.txt", b"011\n021\n100", "row 2, column 2 holds 2"),
        ("a.txt", b"a,b,c\n0,1,1", "line 1"),
        ("a.txt", b"", "no rows"),
        ("a.npy", b"\x93NUMPY\x01", "not a readable"),
    ],
)
def test_a_bad_lattice_is_explained(tmp_path, name, saved, message):
    (tmp_path / name).write_bytes(saved)
    with pytest.raises(InputError, match=message):
        read_lattice(tmp_path / name)


def test_an_own_lattice_lies_beside_the_job_and_sets_size_and_share(load, tmp_path):
    np.save(tmp_path / "mine.npy", np.asfortranarray(LATTICE == 1))
    ensemble = load(CLEAN.replace("sizes = [64]", 'start = "mine.npy"')).ensembles[0]
    assert (ensemble.start.lattice(ensemble.size) == LATTICE).all()
    assert ensemble.model.reds(3) == 4
