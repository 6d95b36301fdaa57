#!/usr/bin/env bash
# Build a Python environment whose mpi4py and h5py use the site's MPI and parallel HDF5.
#
#   module load openmpi hdf5          # whatever the site calls them
#   slurm/build-environment.sh FOLDER [PIP ARGUMENTS...]
#
# The pip arguments say what to install; the default is the checkout that holds this script.
# Set HDF5_DIR or HDF5_PKGCONFIG_NAME if HDF5 is not found, and PYTHON or MPICC to choose those.
set -euo pipefail

environment=${1:?usage: build-environment.sh FOLDER [PIP ARGUMENTS...]}
shift
[[ $# -gt 0 ]] || set -- "$(cd "$(dirname "$0")/.." && pwd)"

compiler=${MPICC:-mpicc}
if ! command -v "$compiler" >/dev/null; then
    echo "$compiler not found: load the site's MPI module first" >&2
    exit 2
fi
if [[ -z ${HDF5_DIR:-}${HDF5_PKGCONFIG_NAME:-} ]] && pkg-config --exists hdf5-openmpi; then
    export HDF5_PKGCONFIG_NAME=hdf5-openmpi
fi

"${PYTHON:-python3}" -m venv "$environment"
python=$environment/bin/python
# mpi4py's wheel binds to whichever MPI library is loaded when it starts.
"$python" -m pip install --quiet mpi4py numba Cython pkgconfig 'setuptools>=77'

if ! "$python" -c 'import h5py; assert h5py.get_config().mpi' 2>/dev/null; then
    # Build isolation would compile a second mpi4py, and a cached wheel may be for another MPI.
    # h5py's own code is only glue, so optimizing it would lengthen the build for nothing.
    CC=$compiler HDF5_MPI=ON CFLAGS=${CFLAGS:--O0} "$python" -m pip install --quiet \
        --no-build-isolation --no-binary=h5py --no-cache-dir --no-deps --force-reinstall h5py
fi
"$python" -m pip install --quiet "$@"
