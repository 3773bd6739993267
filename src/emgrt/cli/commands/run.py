from typing import TYPE_CHECKING

from emgrt.cli import options
from emgrt.cli.launching import with_launch

if TYPE_CHECKING:
    from emgrt.config.settings import Launch


@with_launch
def run(launch: "Launch", name: options.Name = "default") -> None:
    """Run the daemon in the foreground.

    Ctrl-C stops it. A flag wins over an EMGRT_* variable. Both win over what was last chosen, such
    as a wearer, and that wins over the config file.
    """
    from emgrt.config.instance import Instance
    from emgrt.daemon.serve import serve

    serve(Instance(name), launch)
