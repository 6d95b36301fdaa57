import re
import shutil

import numpy as np
from PIL import Image

from hpc_schelling.analysis import analyze
from hpc_schelling.analysis.output.figures import agent_kinds
from hpc_schelling.analysis.output.report.sheets import write_report
from hpc_schelling.cli import main
from tests.support import SAMPLES


def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path):
    source = shutil.copytree(SAMPLES / "format-1", tmp_path / "<b>&mine")
    page = write_report(analyze(source), tmp_path / "report").read_text()
    assert "<b>" not in page and "&lt;b&gt;&amp;mine" in page
    assert {link[0] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"#", "d"}
    figures = tmp_path / "report" / "figures"
    assert (
        len(list(figures.glob("*.pdf"))) == len(list(figures.glob("*.png"))) == page.count("<img")
    )
    assert b"/Type3" not in (figures / "00100.pdf").read_bytes()


def test_unsatisfied_agents_have_colors_of_their_own():
    lattice = np.zeros((5, 5), np.uint8)
    lattice[2, 2] = 1
    assert np.bincount(agent_kinds(lattice, "00001").ravel()).tolist() == [20, 0, 4, 1]


def test_show_draws_stored_lattices_and_animates_new_ones(tmp_path, capsys):
    picture, film = tmp_path / "a.png", tmp_path / "a.gif"
    assert main(["show", str(SAMPLES / "format-1"), "01110", "-o", str(picture)]) == 0
    assert main(["show", "00111", "--size", "16", "-o", str(film)]) == 0
    with Image.open(picture) as still, Image.open(film) as moving:
        assert (0xD7, 0x19, 0x1C) in {color for _, color in still.convert("RGB").getcolors(10**6)}
        assert moving.n_frames > 10
    assert main(["show", str(SAMPLES / "format-1"), "-o", str(picture)]) == 2
    assert "00100_L9" in capsys.readouterr().err
