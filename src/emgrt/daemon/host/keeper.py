"""Restarts a daemon that has crashed or hung, where there is no systemd to do it."""

import logging
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

from emgrt.config.instance import Instance
from emgrt.config.settings import Launch
from emgrt.control import protocol
from emgrt.daemon.host import background
from emgrt.daemon.host.log_on import LogOnService
from emgrt.daemon.host.logs import logging_to
from emgrt.support import system
from emgrt.support.errors import EmgrtError

log = logging.getLogger(__name__)

TICK_S = 0.5
ASK_EVERY_TICKS = 6
ANSWER_S = 2.0
# About 30 s. Counted and not timed, since Windows's clock runs on while the computer sleeps.
MOST_UNANSWERED = 6
RESTART_S = 2.0
MOST_TRIES = 5  # in a row, of a daemon that crashes as it starts
STOP_S = 5.0
MISTAKE = 2  # the exit status of a fault that no restart mends


def keep(
    instance: Instance,
    launch: Launch,
    on_ready: Callable[[dict[str, Any]], None] = lambda status: None,
) -> None:
    """Returns once this process or the daemon has been told to stop."""
    stop, keeper = threading.Event(), LogOnService(instance.name).keeper
    system.handle_signals(stop.set, reload=lambda: None)
    with keeper.claim(), protocol.serving(keeper, {"stop": lambda _: stop.set()}):
        tries = 0
        while not stop.is_set():
            tries += 1
            try:
                process, status = background.spawn(instance, launch, "attached")
            except EmgrtError as error:
                if tries == MOST_TRIES or not isinstance(error, background.EndedEarly):
                    _tell(instance, f"The service cannot start. {error}")  # unseen at log-on
                    raise
                fault = error.cause
            else:
                on_ready(status)
                with process:
                    fault, tries = _watch(instance, process, status["pid"], stop), 0
                    _end(process)
            if not fault:
                return
            _tell(instance, f"{fault} Starting it again.")
            stop.wait(RESTART_S)


def _watch(
    instance: Instance, process: subprocess.Popen[bytes], pid: int, stop: threading.Event
) -> str:
    """Waits for the daemon's end, and says what went wrong if a restart may mend it."""
    unanswered = 0
    for tick in count(1):
        if stop.wait(TICK_S):
            break
        if process.poll() is not None:
            # On Windows, whoever kills a process chooses its status. Its contact then stays.
            if process.returncode in (0, MISTAKE) and instance.read_contact().get("pid") != pid:
                break
            return f"The daemon has crashed ({background.last_words(instance, process)})."
        if tick % ASK_EVERY_TICKS == 0:
            unanswered = 0 if _answers(instance) else unanswered + 1
            if unanswered == MOST_UNANSWERED:
                process.kill()
                return "The daemon has hung."
    return ""


def _answers(instance: Instance) -> bool:
    """A status comes from the processing loop itself."""
    try:
        protocol.request(instance, "status", timeout_s=ANSWER_S)
    except EmgrtError:
        return False
    return True


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()
    try:
        process.wait(STOP_S)
    except subprocess.TimeoutExpired:
        process.kill()


def _tell(instance: Instance, text: str) -> None:
    """The log is open only for a moment, since Windows cannot rotate a file that is open."""
    with logging_to(instance.log_path):
        log.error("%s", text, extra={"shown": True})
