from typing import TYPE_CHECKING

from emgrt.cli import options
from emgrt.cli.launching import announce, has_settings, with_launch
from emgrt.support.errors import EmgrtError

if TYPE_CHECKING:
    from emgrt.config.settings import Launch


@with_launch
def start(launch: "Launch", name: options.Name = "default") -> None:
    """Start the daemon in the background.

    Returns once it serves or has failed. With no settings given, it starts the service of this name
    if one is installed.
    """
    from emgrt.config.instance import Instance
    from emgrt.daemon.host import background, services

    instance, service = Instance(name), services.installed(name)
    if service and service.is_active():
        raise EmgrtError(
            f"{instance.title} is already running, as {service}.",
            "Use 'emgrt restart' or 'emgrt stop', or give another --name and --publish.",
        )
    if service and not has_settings(launch) and not instance.is_running():
        service.control("start")
        print(f"{instance.title} is running, as {service}.")
    else:
        announce(instance.title, background.start(instance, launch))
