"""Speed-up on two ranks, the accuracy of `plan`, and predicted efficiency on many ranks."""

import filecmp
from concurrent.futures import ThreadPoolExecutor

from benchmarks.harness import BENCHMARKS, heading, row, scratch, timed_command
from hpc_schelling.job.jobfile import load_job
from hpc_schelling.run.inspection.plan import plan

MIXED = BENCHMARKS / "mixed.toml"


def speed_up() -> None:
    estimate = plan(load_job(MIXED), [1], budget=10)["predictions"][0]["wall_seconds"]
    heading("A mixed job", "run", "seconds", "speed-up", "same results")
    row("one rank, as `plan` predicts", f"{estimate:.1f}", "", "")
    with scratch() as folder:

        def run(name: str, ranks: int | None = None, schedule: str = "round-robin") -> float:
            options = ("-o", folder / name, "--schedule", schedule)
            return timed_command("run", MIXED, *options, ranks=ranks)[0]

        alone = run("alone")
        row("one rank", f"{alone:.1f}", 1, "")
        with ThreadPoolExecutor() as pool:
            pair = sum(pool.map(run, "ab")) / 2
        row("two independent copies at once", f"{pair:.1f}", f"{2 * alone / pair:.2f}", "")
        for ranks, schedule in ((2, "round-robin"), (2, "dynamic"), (32, "dynamic")):
            seconds = run(name := f"{ranks} ranks, {schedule}", ranks, schedule)
            same = filecmp.cmp(*(folder / each / "results.h5" for each in ("alone", name)), False)
            row(name, f"{seconds:.1f}", f"{alone / seconds:.2f}", "yes" if same else "NO")


def many_ranks() -> None:
    job = load_job(BENCHMARKS.parent / "jobs" / "paper.toml")
    estimate = plan(job, [64, 256, 1024, 4096], budget=90)
    heading("Prediction for jobs/paper.toml", "ranks", "schedule", "minutes", "efficiency")
    for each in estimate["predictions"]:
        minutes = f"{each['wall_seconds'] / 60:.1f}"
        row(each["ranks"], each["schedule"], minutes, f"{each['efficiency']:.1%}")
    gibibytes = [estimate[f"{name}_bytes"] / 2**30 for name in ("results", "checkpoint")]
    print(
        f"\n{estimate['core_hours']:.0f} core-hours, from {estimate['trials']} trials; "
        "{:.1f} GiB of results and {:.1f} GiB of checkpoints".format(*gibibytes)
    )
