"""The tables of an analysis, one module each, and the summaries that they are made from."""
