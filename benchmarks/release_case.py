"""One side of `release.py`: times a stretch of one realization, with the package on the path.

Arguments: a case as JSON, and a folder in which the two sides meet. Prints the findings as JSON.
"""

import hashlib
import json
import os
import sys
import time
from fractions import Fraction
from pathlib import Path

from hpc_schelling.kernel.realization import Realization, load_kernel
from hpc_schelling.model.rules import Model
from hpc_schelling.model.start import Start


def _memory(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def _wait_for_other_side(meeting: Path) -> None:
    (meeting / str(os.getpid())).touch()
    deadline = time.monotonic() + 900
    while len(list(meeting.iterdir())) < 2:
        if time.monotonic() > deadline:
            sys.exit("the other side did not arrive")
        time.sleep(0.005)


def main(case: dict, meeting: Path) -> None:
    model = Model.from_rule(case["rule"], case["neighborhood"], Fraction(case["reds"]))
    load_kernel(model)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the compiler's peak of memory
    resident, sites = _memory("VmRSS"), case["size"] ** 2
    realization = Realization.begin(model, case["size"], Start(), "release")
    realization.advance(case["first_sweep"] * sites)

    _wait_for_other_side(meeting)
    started, steps = time.process_time(), realization.steps
    realization.advance(case["last_sweep"] * sites)
    seconds, state = time.process_time() - started, realization.state()
    bits = state.samples.tobytes() + state.generator + state.lattice + repr(state.time).encode()
    findings = {
        "nanoseconds": 1e9 * seconds / (state.steps - steps),
        "bytes_a_site": (_memory("VmHWM") - resident) / sites,
        "digest": hashlib.sha256(bits).hexdigest(),
    }
    print(json.dumps(findings))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), Path(sys.argv[2]))
