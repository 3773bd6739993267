"""The installed service of a daemon, for commands that leave starting and stopping to it."""

from emgrt.daemon.host import systemd
from emgrt.daemon.host.log_on import LogOnService
from emgrt.support.errors import EmgrtError

Service = systemd.Unit | LogOnService


def installed(daemon: str) -> Service | None:
    log_on = LogOnService(daemon)
    return log_on if log_on.path.is_file() else systemd.installed(daemon)


def active(daemon: str) -> Service | None:
    service = installed(daemon)
    return service if service and service.is_active() else None


def takes_no_flags(service: Service) -> EmgrtError:
    return EmgrtError(
        f"The settings come from {service}, so flags cannot change them.",
        "Edit its config file, or run 'emgrt service install --force' with the new flags.",
    )
