#!/usr/bin/env bash
#SBATCH --job-name=schelling
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Run a job on all tasks of the allocation, and requeue until it is finished.
#
#   sbatch --nodes=4 --ntasks-per-node=32 --time=4:00:00 run.sbatch \
#       [-p PYTHON] [-l srun|mpirun] [-r MAX_REQUEUES] JOB DIR [options of hpc-schelling run]
#
# Set SLURM_MPI_TYPE to choose srun's MPI plugin yourself.
set -uo pipefail

python=python3 launcher=srun max_requeues=20
while getopts p:l:r: option; do
    case $option in
    p) python=$OPTARG ;;
    l) launcher=$OPTARG ;;
    r) max_requeues=$OPTARG ;;
    *) exit 2 ;;
    esac
done
shift $((OPTIND - 1))
job=${1:?give the job file} output=${2:?give the output folder}
shift 2

# An environment with an MPI of its own keeps the matching mpirun beside its Python.
PATH=$(dirname "$(command -v "$python")"):$PATH
if [[ -z ${SLURM_MPI_TYPE:-} ]]; then
    case $(mpirun --version 2>&1)$(srun --mpi=list 2>&1) in
    *"Open MPI"*pmix* | *OpenRTE*pmix*) export SLURM_MPI_TYPE=pmix ;;
    *HYDRA*pmi2*) export SLURM_MPI_TYPE=pmi2 ;;
    esac
fi

# The warning reaches only this shell, which must be free to pass it on. Hence the background.
warned=false child=
trap 'warned=true; kill -USR1 "$child" 2>/dev/null' USR1
trap : TERM # stay until the ranks have saved their work
"$launcher" "$python" -m hpc_schelling run "$job" -o "$output" "$@" &
child=$!
while kill -0 "$child" 2>/dev/null; do wait "$child"; done
wait "$child"
status=$?

# A warning that comes while the ranks are starting kills them, which is no reason to give up.
if [[ $status == 75 || ($warned == true && $status -gt 128) ]]; then
    if [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) != RUNNING ]]; then
        echo "not requeuing: the job was cancelled, preempted or out of time" >&2
    elif ((${SLURM_RESTART_COUNT:-0} >= max_requeues)); then
        echo "not requeuing: the limit of $max_requeues is reached; submit again to go on" >&2
    else
        echo "requeuing" >&2
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit "$status"
