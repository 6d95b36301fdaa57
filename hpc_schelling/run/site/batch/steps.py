"""The programs that a batch job runs, and how each ended."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from typing import IO, NamedTuple

from hpc_schelling.errors import RunError
from hpc_schelling.run.site.messages import STDERR
from hpc_schelling.storage.files import replacing
from hpc_schelling.storage.folder import OutputFolder

SCHELLING = (sys.executable, "-m", "hpc_schelling")
EXIT_STOPPED = 75
_PREFIX = "hpc-schelling: "


class Ending(NamedTuple):
    status: int
    cause: str = ""


class Steps:
    """Runs one program at a time, and hears SLURM's signals meanwhile."""

    def __init__(self) -> None:
        self.is_warned = self.is_terminated = False
        self._launcher: subprocess.Popen[str] | None = None
        signal.signal(signal.SIGUSR1, self._pass_on_warning)
        signal.signal(signal.SIGTERM, self._stay)

    def _pass_on_warning(self, number: int, frame: object) -> None:
        """SLURM warns only this process."""
        self.is_warned = True
        if self._launcher:
            self._launcher.send_signal(signal.SIGUSR1)

    def _stay(self, number: int, frame: object) -> None:
        """SLURM sends SIGTERM to the ranks too, and kills them as soon as this process ends."""
        self.is_terminated = True

    def compute(self, command: Sequence[str], environment: Mapping[str, str]) -> Ending:
        if self.is_terminated:
            return Ending(EXIT_STOPPED)
        ending = self._run(command, environment, sys.stdout, hears_warnings=True)
        # A warning that comes while the ranks are starting kills them, which is no fault.
        if self.is_warned and ending.status in (128 + signal.SIGUSR1, signal.SIGUSR1):
            return Ending(EXIT_STOPPED)
        return ending

    def analyze(self, folder: OutputFolder) -> Ending:
        for words, path in (
            (["analyze"], folder.analysis_text),
            (["analyze", "--json"], folder.analysis_json),
            (["report"], None),
        ):
            if self.is_terminated:
                return Ending(EXIT_STOPPED)
            with tempfile.TemporaryFile() as printed:
                command = [*SCHELLING, *words, str(folder.path.absolute())]
                ending = self._run(command, os.environ, printed if path else sys.stdout)
                if ending.status:
                    return ending
                if path:
                    printed.seek(0)
                    with replacing(path) as file:
                        file.write(printed.read())
        return Ending(0)

    def _run(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        output: IO,
        hears_warnings: bool = False,
    ) -> Ending:
        try:
            process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise RunError(f"cannot start {command[0]}: {error.strerror}") from None
        self._launcher = process if hears_warnings else None
        telling: deque[str] = deque(maxlen=1000)

        def relay() -> None:
            for line in process.stderr or ():
                STDERR.write(line)
                telling.append(line.strip())

        # In a thread, because a process that is left behind may keep the pipe open.
        relaying = threading.Thread(target=relay, daemon=True)
        relaying.start()
        status = process.wait()
        relaying.join(5)
        status = status if status >= 0 else 128 - status
        lines = list(telling)
        # Not every launcher passes the ranks' status on: Intel's turns 75 into 255.
        if any(line.startswith("stopped by ") for line in lines):
            return Ending(EXIT_STOPPED)
        return Ending(status, _cause(status, lines) if status else "")


def _cause(status: int, lines: Sequence[str]) -> str:
    """Our own message if there is one, or else what the launcher saw first."""
    if own := [line.removeprefix(_PREFIX) for line in lines if line.startswith(_PREFIX)]:
        return own[-1][:1000]
    seen = [line for line in lines if "error" in line.lower()]
    cause = f"exit status {status}" + (f" ({seen[0][:300]})" if seen else "")
    signs = ("Killed", "Out Of Memory", "oom-kill", "oom_kill", "MemoryError")
    if status in (signal.SIGKILL, 128 + signal.SIGKILL) or any(s in "".join(lines) for s in signs):
        cause += "; a process that is killed like this has often run out of memory"
    return cause
