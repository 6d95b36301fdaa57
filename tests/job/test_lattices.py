import gzip
import io
import json
import lzma
import pickle
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.image import imsave
from PIL import Image

from hpc_schelling import InputError
from hpc_schelling.job.jobfile import load_job
from hpc_schelling.job.lattices.files import read_lattice

LATTICE = np.array([[0, 1, 1, 0], [0, 0, 1, 0], [1, 0, 0, 1], [1, 1, 1, 0]])
FRAME = pd.DataFrame(LATTICE)
CSV = FRAME.to_csv(header=False, index=False)
GLIDER = np.array([[0, 1, 0], [0, 0, 1], [1, 1, 1]])


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return written(book.save)


def image(pixels, form="png"):
    return written(lambda file: Image.fromarray(pixels).save(file, form))


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "start"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_lattice(path)

    return read


FORMS = {
    "digits": CSV.replace(",", ""),
    "comments and blanks": "# mine\n" + CSV.replace(",", " ").replace("\n", "  # row\n\n"),
    "utf-16 with spare separators": (CSV.replace("\n", ",\r\n") + ",,,\r\n").encode("utf-16"),
    "decimal commas": "sep=;\n" + (1.0 * FRAME).to_csv(sep=";", decimal=","),
    "decimal commas and tabs": (1.0 * FRAME).to_csv(sep="\t", decimal=",", index=False),
    "spins": written(lambda file: np.savetxt(file, 2 * LATTICE - 1)),
    "code fence": f"```csv\n{CSV}```\n",
    "title": f"Début du run 3,,,\n,,,\n{CSV}".encode("cp1252"),
    "pandas": FRAME.to_csv(),
    "pandas with a named index": FRAME.rename_axis("row").to_csv(),
    "pandas with names": FRAME.add_prefix("x").add_prefix("y", axis=0).to_csv(),
    "pandas booleans": (FRAME == 1).to_csv(index=False),
    "pandas printout": str(FRAME),
    "R": FRAME.rename(index=lambda k: str(k + 1)).add_prefix("V").to_csv(quoting=2),
    "numpy printout": str(LATTICE),
    "numpy printout, wrapped": np.array_repr(LATTICE.astype(np.uint8), max_line_width=16),
    "json": json.dumps(LATTICE.tolist()),
    "json, indented": json.dumps(LATTICE.tolist(), indent=1),
    "npy": written(lambda file: np.save(file, np.asfortranarray(LATTICE == 1))),
    "npz": written(lambda file: np.savez_compressed(file, LATTICE)),
    "gz": gzip.compress(CSV.encode()),
    "xz": lzma.compress(written(lambda file: np.save(file, LATTICE))),
    "zip": zipped(lattice=CSV),
    "xlsx": written(lambda file: FRAME.to_excel(file, engine="openpyxl")),
    "xlsx with a margin": workbook([["title"], [], *([None, *row] for row in LATTICE.tolist())]),
    "gray png": image((255 * LATTICE).astype(np.uint8)),
    "png of 0 and 1": image(LATTICE.astype(np.uint8)),
    "pbm": image(LATTICE == 1, "ppm"),
    "red and cyan": image(np.array([[90, 220, 240], [200, 0, 0]], np.uint8)[LATTICE], "bmp"),
    "matplotlib": written(lambda file: imsave(file, LATTICE)),
}


@pytest.mark.parametrize("form", FORMS)
def test_lattices_as_people_save_them(read, form):
    np.testing.assert_array_equal(read(FORMS[form]), LATTICE)


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return written(lambda file: np.lib.format.write_array_header_1_0(file, header))


FAULTS = {
    "line 2 has 2 sites, and line 1 has 3": "011\n01\n100",
    "must be square": "011\n001",
    "line 2, column 2 holds `2`": "011\n021\n100",
    "line 1, column 1 holds `n/a`": "n/a" + CSV[1:],
    "line 1, column 1 holds `about`": "about " + CSV,
    "line 1, column 1 holds `#DIV/0!`": "#DIV/0!" + CSV[1:],
    "line 1, column 1 is empty": CSV[1:],
    "line 2, column 3 is empty": CSV.replace("0,0,1,0", "0,0,,0"),
    "line 2, column 2 is empty": workbook([[0, 1, 1], [0, None, 1], [1, 1, 0]]),
    "column 4 is empty": "".join(line[:-1] + "\n" for line in CSV.split()),
    "line 1 was taken for a heading": "a,b,c\n0,1,1",
    "lists coordinates": FRAME.stack().rename_axis(["row", "column"]).to_csv(),
    "abridged printout": str(np.zeros((40, 40), int)),
    "no rows": "",
    "not a readable .npy": npy_header((4, 4)),
    "more than 16,384": npy_header((10**6, 10**6)),
    "archive of 2 items": written(lambda file: np.savez(file, LATTICE, LATTICE)),
    "pickle.*numpy.save": pickle.dumps(LATTICE),
    "OpenDocument.*CSV": zipped(**{"content.xml": "", "mimetype": ""}),
    "Life 1.05 or 1.06; save it as RLE": "#Life 1.06\n0 1\n",
    "leaves its box": "x = 3, y = 3\n99999o!",
    "cut short": "x = 3, y = 3\nbo$2bo",
    "side of more than": "x = 99999, y = 99999\no!",
    "more than two colors": image(np.arange(16, dtype=np.uint8).reshape(4, 4)),
    "truncated or damaged": gzip.compress(CSV.encode())[:20],
    "more than once": gzip.compress(gzip.compress(CSV.encode())),
    "limit for one line": gzip.compress(b"0," * 10**6),
    "over 1,005 rows": gzip.compress(b"0,1,1,0\n" * 10**6),
    "lines hold no sites": gzip.compress(b"\n" * 10**6),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_lattice_is_explained_briefly(read, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(FAULTS[message])
    assert len(str(refusal.value)) < 400


def test_an_endless_lattice_is_refused():
    with pytest.raises(InputError, match="binary data"):
        read_lattice(Path("/dev/zero"))


def start_of(folder, lines):
    job = folder / "job.toml"
    job.write_text(f'seed = 1\n[[ensemble]]\nrules = "00111"\nrealizations = 1\n{lines}')
    (ensemble,) = load_job(job).ensembles
    lattice = ensemble.start.lattice(ensemble.size)
    assert ensemble.model.reds(ensemble.size) == lattice.sum()
    return lattice


def test_an_own_lattice_lies_beside_the_job_and_sets_size_and_share(tmp_path):
    np.save(tmp_path / "mine.npy", LATTICE)
    np.testing.assert_array_equal(start_of(tmp_path, 'start = "mine.npy"'), LATTICE)


@pytest.mark.parametrize(
    ("pattern", "size"),
    [
        ("#N Glider\nx = 3, y = 3, rule = B3/S23\nbo$2b\no$3o!\n", "sizes = 7"),
        ("x = 3, y = 3, rule = B3/S23:T7,7\nbo$2bo$3o!", ""),
        ("!Name: Glider\n!\n.O\n..O\nOOO\n", "sizes = 7"),
    ],
)
def test_a_life_pattern_is_put_in_the_middle(tmp_path, pattern, size):
    (tmp_path / "glider").write_text(pattern)
    lattice = start_of(tmp_path, f'start = "glider"\n{size}')
    np.testing.assert_array_equal(lattice, np.pad(GLIDER, 2))
