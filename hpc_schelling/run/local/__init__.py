"""Starting ranks on this machine, for users who would rather not call mpirun."""
