"""A user's own starting lattice, in the forms that people have."""
