from emgrt.cli import options


def lock(pick: options.Pick = None, name: options.Name = "default") -> None:
    """Lock the daemon, so that it sends no gestures.

    A held gesture ends. 'emgrt wake' wakes the daemon again, and so does the wake sequence or the
    lock gesture, if one is set. Without --pick, every device is locked.
    """
    from emgrt.config.instance import Instance
    from emgrt.control.daemon_client import DaemonClient

    DaemonClient(Instance(name)).set_awake(False, pick)
    print("Locked. No gestures are sent until 'emgrt wake'.")
