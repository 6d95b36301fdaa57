#!/usr/bin/env bash
#SBATCH --job-name=schelling-analysis
#SBATCH --time=30
#SBATCH --kill-on-invalid-dep=yes
#
# Analyze a finished run: DIR/analysis.txt, DIR/analysis.json and DIR/report/.
#
#   sbatch --dependency=afterok:RUN_JOB_ID analyze.sbatch DIR [PYTHON]
set -euo pipefail

output=${1:?give the output folder} python=${2:-python3}

"$python" -m hpc_schelling analyze "$output" >"$output/analysis.txt"
"$python" -m hpc_schelling analyze "$output" --json >"$output/analysis.json"
"$python" -m hpc_schelling report "$output"
