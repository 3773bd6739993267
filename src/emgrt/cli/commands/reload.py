from emgrt.cli import options, tuning
from emgrt.cli.output import note, print_notes, printable


def reload(
    device: options.Device = None,
    model: options.Model = None,
    gestures: tuning.Gestures = None,
    responsiveness: tuning.Responsiveness = None,
    wake: tuning.Wake = None,
    wake_sequence: tuning.WakeSequence = None,
    lock_gesture: tuning.LockGesture = None,
    sensors: tuning.Sensors = None,
    signal: tuning.Signal = None,
    follow: tuning.Follow = None,
    record_sessions: options.RecordSessions = None,
    pick: options.Pick = None,
    name: options.Name = "default",
) -> None:
    """Read the config and the model again, without a pause.

    Flags that are given here hold until the next 'emgrt start'. If there is a mistake in the new
    settings or model, nothing changes.
    """
    from emgrt.config.instance import Instance
    from emgrt.control.daemon_client import DaemonClient
    from emgrt.daemon.host import services

    given = {
        "device": device,
        "model": model,
        "gestures": gestures,
        "responsiveness": responsiveness,
        "wake": wake,
        "wake_sequence": wake_sequence,
        "lock_gesture": lock_gesture,
        "sensors": sensors,
        "signal": signal,
        "follow": follow,
        "record_sessions": record_sessions,
    }
    flags, instance = {k: v for k, v in given.items() if v is not None}, Instance(name)
    if not instance.is_running() and (service := services.active(name)):
        if flags:
            raise services.takes_no_flags(service)
        service.control("reload")
        print(f"Reloaded {service}.")
        return
    reply = DaemonClient(instance).reload(pick, **flags)
    print(printable(f"Reloaded with {reply['model']}."))
    print_notes(reply.get("notes", ()))
    for key in reply["needs_restart"]:
        note(f"The new '{key}' takes effect after 'emgrt restart'.")
