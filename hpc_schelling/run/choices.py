"""What the options of a run may be. The command line reads this before it loads NumPy."""

WRITERS = ("auto", "parallel", "serial")
MAX_LOCAL_RANKS = 4096
