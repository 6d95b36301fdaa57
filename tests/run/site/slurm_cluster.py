"""A real one-node SLURM that lives in a scratch folder and listens on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager

from tests.support import wait_until

CONFIGURATION = """
ClusterName=scratch
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={root}/munge.socket,cred_expire=10
StateSaveLocation={root}/state
SlurmdSpoolDir={root}/spool
SlurmctldPidFile={root}/slurmctld.pid
SlurmdPidFile={root}/slurmd.pid
SlurmctldLogFile={root}/slurmctld.log
SlurmdLogFile={root}/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running_slurm(root):
    """Yields the environment in which SLURM's commands talk to it."""
    host = socket.gethostname().partition(".")[0]
    # SLURM binds either to every address or to that of the host's name.
    assert socket.gethostbyname(host).startswith("127."), f"{host} must resolve to loopback"
    ports = {"controller_port": _free_port(), "node_port": _free_port()}
    settings = CONFIGURATION.format(host=host, user=getpass.getuser(), root=root, **ports)
    (root / "slurm.conf").write_text(settings)
    (root / "munge.key").touch(0o600)
    (root / "munge.key").write_bytes(os.urandom(64))
    for name in ("state", "spool"):
        (root / name).mkdir()
    environment = {key: value for key, value in os.environ.items() if "SLURM" not in key}
    environment["SLURM_CONF"] = str(root / "slurm.conf")

    def ask(*words):
        return subprocess.run(words, env=environment, capture_output=True, text=True).stdout.strip()

    with ExitStack() as stack:

        def start(program, *options):
            path = shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin") or program
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            daemon = stack.enter_context(
                subprocess.Popen([path, *options], env=environment, **quiet)
            )
            stack.callback(daemon.terminate)

        files = [f"--{name}-file={root}/munge.{name}" for name in ("key", "pid", "seed", "log")]
        start("munged", "--foreground", "--force", f"--socket={root}/munge.socket", *files)
        wait_until((root / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", host)
        wait_until(lambda: ask("sinfo", "--noheader", "--format=%T") == "idle", 60, 0.3)
        try:
            yield environment
        finally:
            ask("scancel", "--partition=main")
            wait_until(lambda: not ask("squeue", "--noheader"), 60, 0.3)
