import h5py


def job_of(*sections):
    return {"seed": 11, "ensemble": list(sections)}


def _each(folder, dataset):
    with h5py.File(folder / "results.h5") as file:
        return {name: group[dataset][:] for name, group in file.items()}


def total_steps(folder):
    return sum(int(steps.sum()) for steps in _each(folder, "steps").values())


def rows(folder):
    return {name: len(complete) for name, complete in _each(folder, "complete").items()}
