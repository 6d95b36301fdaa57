"""The paper's claims in the order of its sections, and then our own."""

from claims import appendix, blinkers, chaotic, coarsening, models, ordering, sponges
from claims.claim import Section

OF_THE_PAPER = (
    Section("The models and their fixed points", models.claims),
    Section("Chaotic steady states", chaotic.claims),
    Section("Rule 11011", ordering.claims),
    Section("Segregated states", coarsening.segregated),
    Section("Checkerboard states", coarsening.checkerboard),
    Section("Sponge-like states", sponges.claims),
    Section("Mirror rules", appendix.claims),
)
OUR_OWN = (Section("Beyond the paper: the blinkers of 01101 and 10110", blinkers.claims),)
