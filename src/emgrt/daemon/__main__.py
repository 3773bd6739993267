"""The process behind `emgrt start`: one JSON line of orders in, one of outcome out."""

import json
import os
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from emgrt.config.instance import Instance
from emgrt.config.settings import Launch
from emgrt.support import system
from emgrt.support.errors import EmgrtError
from emgrt.support.exiting import exiting_safely


def main() -> int:
    orders = json.loads(sys.stdin.readline())
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a library's stray print must not be taken for the outcome

    def report(outcome: dict[str, Any]) -> None:
        with suppress(OSError, ValueError), answer:  # nobody waits, or already answered
            answer.write(json.dumps(outcome) + "\n")

    if orders["life"] == "attached":
        threading.Thread(target=_stop_with_parent, args=[system.take_stdin()], daemon=True).start()
    if orders["life"] == "kept":
        from emgrt.daemon.host.keeper import keep as serve
    else:
        from emgrt.daemon.serve import serve
    try:
        instance = Instance(sys.argv[1], Path(orders["home"]) if orders["home"] else None)
        serve(instance, Launch.model_validate(orders["launch"]), report)
    except EmgrtError as error:
        report({"error": error.cause, "remedy": error.remedy})
        return 2
    return 0


def _stop_with_parent(pipe: int) -> None:
    os.read(pipe, 1)  # returns when the parent's end closes, however the parent ends
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    with exiting_safely():
        sys.exit(main())
