"""A recipe is data: it names the stages from samples to events."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PositiveInt,
    SerializeAsAny,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from emgrt.dsp.hum import HumSettings
from emgrt.dsp.stages import (
    DECOMPOSITIONS,
    FEATURES,
    FILTERS,
    BoundFeature,
    Decomposition,
    Feature,
    Filter,
    Stage,
)
from emgrt.dsp.step_power import StepPower
from emgrt.quality.limits import QualityLimits
from emgrt.recognition.classifier.screening import Predict, Screen, Screening
from emgrt.recognition.decoder import DecoderSettings
from emgrt.recognition.front_end.features import FAST
from emgrt.recognition.levels.model import LevelSettings
from emgrt.recognition.model.wearing import LONGEST_STEP_MS, Wearing
from emgrt.recognition.wake import ListeningSettings
from emgrt.signals.kinds import Kind, KindSetting
from emgrt.signals.streams import EMG, MIN_RATE_HZ, Flags, Floats, StreamInfo
from emgrt.support.errors import EmgrtError, suggest
from emgrt.support.plugins import Registry
from emgrt.support.settings import Settings, mistake, validate
from emgrt.support.yaml_file import read_yaml

SHIPPED_RECIPES = Path(__file__).parents[1] / "recipes"
DEFAULT_RECIPE = "default"
CLASSIC_RECIPE = "classic"  # window by window, with features and estimators of one's choice
FOR_RAW_ONLY = ("highpass", "bandpass", "mains", "notch")  # filters
CACHED_VALUES = 50_000  # of windows at a time: more would fall out of the processor's cache


def named_in(registry: Registry) -> BeforeValidator:
    """Reads `{stage: NAME, ...}`, or a bare NAME, as the class registered under that name."""

    def build(data: Any) -> Any:
        if isinstance(data, Stage):
            return data
        settings = {"stage": data} if isinstance(data, str) else data
        if not isinstance(settings, dict) or not isinstance(settings.get("stage"), str):
            raise mistake("stage", f"this {registry.noun} has no name.", "Add 'stage: NAME'.")
        try:
            kind = registry.load(settings["stage"])
        except EmgrtError as error:
            raise mistake("stage", error.cause, error.remedy) from error
        return kind.model_validate(settings)

    return BeforeValidator(build)


class StreamRecipe(Settings):
    """One stream's stages, in the order in which they run."""

    optional: bool = False  # left out in training if the recordings lack the stream
    channels: tuple[PositiveInt | str, ...] | None = Field(None, min_length=1)  # numbers or names
    # Training settles it from the recordings. A model that still has `auto` takes either kind.
    signal: KindSetting = "auto"
    # What the fitted gain makes 1.
    scale: Literal["rest", "median_rest", "zscore", "max", "none"] = "rest"
    rate_hz: float | None = Field(None, ge=MIN_RATE_HZ)  # a faster stream is reduced to this
    filters: tuple[Annotated[SerializeAsAny[Filter], named_in(FILTERS)], ...] = Field(
        (), max_length=32
    )
    follow_hum: HumSettings | None = None  # after the filters
    # The first `settling_ms` are repeated as a made-up past, so that an offset and hum do not look
    # like a gesture at the start. 100 ms holds whole cycles of both 50 and 60 Hz.
    settling_ms: float = Field(100.0, gt=0, le=1000)
    settling_repeats: int = Field(10, ge=1, le=100)
    window_ms: float = Field(ge=10, le=10_000)
    decomposition: Annotated[SerializeAsAny[Decomposition | None], named_in(DECOMPOSITIONS)] = None
    features: tuple[Annotated[SerializeAsAny[Feature], named_in(FEATURES)], ...] = Field(
        min_length=1, max_length=64
    )
    # A window that lacks more than this share of its samples gives no gesture. Fewer are bridged.
    most_missing: float = Field(0.2, ge=0, le=1)
    activity_ms: float = Field(50.0, gt=0)  # over which the mean amplitude is the activity

    @field_validator("decomposition", mode="wrap")
    @classmethod
    def _allow_none(cls, data: Any, build: ValidatorFunctionWrapHandler) -> Any:
        return None if data in (None, "none") else build(data)

    @property
    def depends_on_kind(self) -> bool:
        """Whether the stages are yet to be chosen by the kind of signal."""
        if self.signal != "auto":
            return False
        other = self.for_kind("envelope")
        return other.replace(signal="auto", filters=other.filters[1:]) != self  # but the baseline

    @property
    def takes_any_rate(self) -> bool:
        """A mean power means the same at every rate, so it needs no resampling and no delay."""
        return all(isinstance(f, StepPower) and f.amplitude_only for f in self.features)

    def for_kind(self, kind: Kind) -> Self:
        """An envelope is an amplitude already, and what takes out an offset would take it out."""
        if kind == "raw":
            return self.replace(signal=kind)
        kept = [each for each in self.filters if each.stage not in (*FOR_RAW_ONLY, "baseline")]
        return self.replace(
            signal=kind,
            filters=["baseline", *kept],
            follow_hum=None,
            features=[
                each.replace(amplitude_only=True) if isinstance(each, StepPower) else each
                for each in self.features
            ],
        )

    def picks(self, info: StreamInfo) -> list[int]:
        """The columns of the stream that the recipe uses."""
        numbers = range(len(info.channels))
        columns = {key: n for n in numbers for key in (n + 1, info.channels[n])}
        for channel in self.channels or ():
            if channel not in columns:
                raise EmgrtError(
                    f"The recipe uses channel {channel}, but the signal has {info}.",
                    f"Choose from 1 to {len(numbers)}, or from: {', '.join(info.channels)}.",
                )
        return [columns[channel] for channel in self.channels] if self.channels else [*numbers]

    def working_rate_hz(self, info: StreamInfo) -> float:
        return min(self.rate_hz or info.rate_hz, info.rate_hz)

    def window_samples(self, info: StreamInfo) -> int:
        return max(round(self.window_ms * self.working_rate_hz(info) / 1000), 2)

    def reach(self, rate_hz: float, window: int) -> int:
        """How many of a window's newest samples the features read."""
        if self.decomposition:
            return window
        return max(each.reach(rate_hz, window) for each in self.features)

    def bind(self, rate_hz: float, window: int) -> BoundFeature:
        """From filtered windows to their float32 features."""
        decompose = self.decomposition.bind(rate_hz, window) if self.decomposition else None
        features = [each.bind(rate_hz, window) for each in self.features]

        def compute(windows: Floats) -> Floats:
            if windows.size > CACHED_VALUES and len(windows) > 1:
                return np.concatenate([*map(compute, np.array_split(windows, 2))])
            if decompose:
                windows = decompose(windows).reshape(len(windows), window, -1)
            if len(features) == 1:
                return features[0](windows).astype(np.float32)
            return np.concatenate([each(windows) for each in features], axis=1, dtype=np.float32)

        return compute

    def feature_names(self, info: StreamInfo) -> list[str]:
        return [name for each in self.features for name in each.names(*self._input(info))]

    def pruned(self, used: Flags, info: StreamInfo) -> Self:
        """A recipe of the same width that need only compute the `used` features."""
        given = self._input(info)
        bounds = np.cumsum([len(each.names(*given)) for each in self.features])
        parts = zip(self.features, np.split(used, bounds[:-1]), strict=True)
        return self.replace(features=[each.pruned(part, *given) for each, part in parts])

    def _input(self, info: StreamInfo) -> tuple[float, int, list[str]]:
        """The rate, length and channel names of the windows that features get."""
        names = [info.channels[column] for column in self.picks(info)]
        if self.decomposition:
            names = [f"{name}.{mode}" for mode in self.decomposition.mode_names() for name in names]
        return self.working_rate_hz(info), self.window_samples(info), names


class Recipe(Settings):
    name: str = "custom"
    step_ms: float = Field(25.0, ge=5, le=10_000)
    streams: dict[str, StreamRecipe] = Field(min_length=1, max_length=8)
    verdict: Screening | None = None  # the key that recipes and stored models have for it
    decoder: DecoderSettings = DecoderSettings()
    training: Any = None  # `learning` gives this a type; running a model never reads it
    for_envelopes: dict[str, Any] = Field({})  # keys that training changes for an envelope
    wearing: Wearing | None = None
    quality: QualityLimits = QualityLimits()
    levels: LevelSettings = LevelSettings()
    listening: ListeningSettings = ListeningSettings()
    intensity_ms: float = Field(100.0, gt=0)  # smooths the activity behind `intensity`
    # Of a gap, so much is filled. By then every stage has settled, and the rest is skipped.
    longest_filled_ms: float = Field(10_000.0, ge=1000, le=60_000)
    # A gesture carries on over a shorter skip, which leaves no time to let go and start again.
    # Ending it there would make one gesture count as two on a busy computer.
    longest_skip_ms: float = Field(500.0, ge=0)

    @model_validator(mode="after")
    def _check_wearing(self) -> Self:
        first, *others = self.streams.values()
        stages = [each.stage for each in first.features]
        plain = stages == ["step_power"] and not first.decomposition
        if self.wearing and (others or not plain or self.verdict or self.step_ms > LONGEST_STEP_MS):
            raise mistake(
                "wearing",
                "this needs one stream whose only feature is 'step_power', no decomposition, no "
                f"verdict, and a step of at most {LONGEST_STEP_MS} ms.",
                f"For other stages, start from the recipe '{CLASSIC_RECIPE}'.",
            )
        return self

    def for_kind(self, kind: Kind) -> Self:
        """With the stages of its EMG stream chosen for this kind of signal."""
        if EMG not in self.streams:
            return self
        return self.replace(streams={**self.streams, EMG: self.streams[EMG].for_kind(kind)})

    def with_ring(self, ring: bool | None) -> Self:
        """None leaves it to the recipe."""
        if ring and not self.wearing:
            raise EmgrtError(
                f"The recipe '{self.name}' does not follow a turning band.",
                f"Leave out --ring, or use the recipe '{DEFAULT_RECIPE}'.",
            )
        if ring is None or not self.wearing:
            return self
        return self.replace(wearing=self.wearing.replace(ring=ring))

    @property
    def kind(self) -> Kind:
        """Of the signal that it is for. One that takes either kind begins with raw EMG."""
        emg = self.streams.get(EMG)
        return "envelope" if emg and emg.signal == "envelope" else "raw"

    @property
    def window_ms(self) -> float:
        """The longest window of any stream."""
        return max(stream.window_ms for stream in self.streams.values())

    @property
    def lag_ms(self) -> float:
        """How long a gesture takes to fill the signal that a decision mostly rests on."""
        if self.wearing:
            return self.wearing.features.windows_ms[FAST][0]
        if self.verdict and self.verdict.vote:
            return max(self.verdict.vote.window_ms, self.window_ms)
        return max(
            min(each.span_ms(stream.window_ms) for each in stream.features)
            for stream in self.streams.values()
        )

    def feature_names(self, streams: Sequence[StreamInfo]) -> list[str]:
        """A name for each column of features, from the streams that a model expects."""
        return [name for info in streams for name in self.streams[info.name].feature_names(info)]

    def start_screening(
        self, predict: Predict, classes: int, rest_level: float
    ) -> Callable[[int, Floats, Sequence[float]], Floats]:
        """From the first number, the features and the activity of a run to the classifier's
        answers. It keeps state, so start one for each signal."""
        if self.verdict is None:
            return lambda first, features, activity: predict(features)
        timing = {"step_ms": self.step_ms, "window_ms": self.window_ms}
        return Screen(self.verdict, predict, classes, rest_level=rest_level, **timing)


R = TypeVar("R", bound=Recipe)


def shipped_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED_RECIPES.glob("*.yaml"))}


def find_recipe(name_or_path: str) -> Path:
    shipped = shipped_recipes()
    path = shipped.get(name_or_path, Path(name_or_path))
    if not path.is_file():
        raise EmgrtError(
            f"'{name_or_path}' is neither a file nor a shipped recipe.",
            suggest(name_or_path, shipped),
        )
    return path


def load_recipe(name_or_path: str, kind: type[R]) -> R:
    path = find_recipe(name_or_path)
    file = read_yaml(path)
    return validate(kind, {"name": path.stem, **file.data}, file.locate)
