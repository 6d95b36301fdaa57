"""Where the realizations of an ensemble are stored: in one results file, or in several."""
