from emgrt.cli import options


def wake(pick: options.Pick = None, name: options.Name = "default") -> None:
    """Wake a locked daemon, so that it sends gestures again.

    Without --pick, every device is woken.
    """
    from emgrt.config.instance import Instance
    from emgrt.control.daemon_client import DaemonClient

    DaemonClient(Instance(name)).set_awake(True, pick)
    print("Awake. Gestures are sent.")
