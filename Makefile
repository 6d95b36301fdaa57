PYTHON ?= python3
SCHELLING := .venv/bin/hpc-schelling
RANKS ?= 2
RUN := .venv/bin/mpiexec -n $(RANKS) $(SCHELLING) run
ON_EVERY_RANK := --only-mpi -p no:cacheprovider tests/run/test_world.py tests/run/test_agreement.py

.PHONY: demo test test-slow test-cluster lint bench reproduce

demo: .venv/ready
	$(RUN) jobs/demo.toml -o out/demo
	@.venv/bin/python analysis/demo.py out/demo

test: .venv/ready
	.venv/bin/python -m pytest -q -n 2 -m "not slow"
	.venv/bin/mpiexec -n 3 .venv/bin/python -m pytest -q $(ON_EVERY_RANK)

test-slow: .venv/ready
	.venv/bin/python -m pytest -q -m slow

# The kernel and the analysis use neither MPI nor parallel HDF5, and `make test` covers them.
test-cluster: export OMPI_ALLOW_RUN_AS_ROOT = 1
test-cluster: export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM = 1
test-cluster: .venv/ready .venv-cluster/ready
	WHEEL_ENVIRONMENT="$(CURDIR)/.venv" .venv-cluster/bin/python -m pytest -q --cluster \
		--ignore tests/kernel --ignore tests/analysis
	mpirun --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -n 3 \
		.venv-cluster/bin/python -m pytest -q --cluster $(ON_EVERY_RANK)

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

bench: .venv/ready
	.venv/bin/python -m benchmarks $(ONLY)

reproduce: .venv/ready
	$(RUN) jobs/workstation.toml -o out/workstation --schedule dynamic
	.venv/bin/python analysis/tables.py out/workstation
	.venv/bin/python analysis/figures.py out/workstation
	.venv/bin/python analysis/scorecard.py out/workstation

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -e '.[mpich,test,test-slow,lint]'
	touch $@

.venv-cluster/ready: pyproject.toml slurm/build-environment.sh
	PYTHON="$(PYTHON)" slurm/build-environment.sh .venv-cluster -e '.[test]'
	touch $@
