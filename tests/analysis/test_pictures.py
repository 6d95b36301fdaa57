import numpy as np
from PIL import Image

from hpc_schelling.analysis.output.figures import agent_kinds
from hpc_schelling.cli import main
from tests.support import SAMPLES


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
