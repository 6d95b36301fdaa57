"""The tables of an analysis, and the summaries and curves that they are made from."""
