"""The jitted dynamics of one lattice. It knows nothing of MPI, jobs or results."""
