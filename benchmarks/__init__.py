"""Measurements of speed and memory. Machines drift, so each compares things within one run."""
