"""Whose a calibration is, what must hold for it to be used, and putting it in use."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgrt.calibration.plan import Plan
from emgrt.config.settings import DeviceConfig, wake_sequence_from
from emgrt.control.chooser import Chooser
from emgrt.control.daemon_client import DaemonClient
from emgrt.devices.spec import parse_spec
from emgrt.support.errors import EmgrtError
from emgrt.support.settings import validate
from emgrt.support.shell import command_line
from emgrt.wearers.wearer import check_wearer_name

if TYPE_CHECKING:
    from emgrt.calibration.fitting import Fitter
    from emgrt.calibration.session import Calibration


class Handover:
    """`wearer` is a name, old or new. By default it is whoever is current, who may be nobody."""

    def __init__(
        self, chooser: Chooser, wearer: str | None = None, pick: str | None = None
    ) -> None:
        current = chooser.current(pick)
        if wearer is None and current:
            wearer = current.name
        self.wearer = None if wearer is None else check_wearer_name(wearer)
        self._is_current = wearer is None or bool(current and current.is_called(wearer))
        self._chooser, self._pick = chooser, pick
        self._member = chooser.preview(wearer, pick)
        self._tuning: dict[str, Any] = {}

    def base_model(self, device: str | None = None) -> str:
        """The model to adapt, on the daemon's device or another. Never another wearer's."""
        instance, wearer = self._chooser.instance, self._member.wearer
        if self._is_current and not device and instance.is_running():
            return str(DaemonClient(instance).device_status(self._pick)["model"])
        kind = parse_spec(device or self._member.config.device).kind
        if wearer and (own := wearer.made_on(kind)):
            return str(self._chooser.store.model_path(wearer, own[0]))
        return self._member.config.model

    def wake_offer(self, gestures: Sequence[str]) -> tuple[str, ...] | None:
        """A wake sequence of these gestures, if one is needed and the present one is not."""
        return _offer(self._member.config, gestures)

    def check(
        self,
        plan: Plan,
        fitter: "Fitter",
        wake_sequence: Sequence[str] | str | None = None,
        wake: bool | None = None,
    ) -> None:
        """Refuse settings that the model could not serve. Those given go in use with the model."""
        given = {"wake_sequence": wake_sequence, "wake": wake}
        given = {key: value for key, value in given.items() if value is not None}
        values = {**dict(self._member.config), **given}
        config = validate(DeviceConfig, values, lambda _: "The wake sequence")
        gestures = fitter.gestures(plan)
        if offer := _offer(config.replace(wake=True) if wake_sequence else config, gestures):
            lacking = next(name for name in config.wake_sequence if name not in gestures)
            raise EmgrtError(
                f"The wake sequence needs '{lacking}', which the new model will not know.",
                f"Add that gesture, or use --wake-sequence {command_line([','.join(offer)])}, "
                "or --no-wake.",
            )
        self._tuning = {key: getattr(config, key) for key in given}

    def folder(self, default: Path) -> Path:
        """Where the recording goes. A new wearer is added now, so that it is theirs to remove."""
        store = self._chooser.store
        return (
            default if self.wearer is None else store.recordings_folder(store.ensure(self.wearer))
        )

    def complete(self, session: "Calibration") -> list[str]:
        """Keep the model and use it from now on. Returns notes for the operator."""
        settings = {**session.settings, **self._tuning}
        if not set(settings.get("wake_sequence", ())) <= set(session.gestures):
            del settings["wake_sequence"]  # a gesture never showed; the daemon says what it uses
        if self.wearer is None:
            return self._chooser.change(self._pick, **settings)
        kind = parse_spec(session.device).kind
        self._chooser.store.add_model(self.wearer, settings.pop("model"), kind)
        return self._chooser.use(self.wearer, self._pick, **settings)


def _offer(config: DeviceConfig, gestures: Sequence[str]) -> tuple[str, ...] | None:
    lacking = config.wake and not set(config.wake_sequence) <= set(gestures)
    return wake_sequence_from(gestures) if lacking else None
