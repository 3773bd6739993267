from emgrt.cli import options


def stop(name: options.Name = "default") -> None:
    """Stop the daemon."""
    from emgrt.config.instance import Instance
    from emgrt.daemon.host import background, services

    instance = Instance(name)
    if service := services.active(name):
        service.control("stop")
    was_running = background.stop(instance) or service
    print(f"{instance.title} {'has stopped' if was_running else 'is not running'}.")
