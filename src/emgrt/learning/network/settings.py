"""The `training.network` part of a recipe."""

from typing import Annotated

from pydantic import Field

from emgrt.support.settings import Settings

Share = Annotated[float, Field(ge=0, le=0.5)]
Spread = Annotated[float, Field(ge=0, le=2)]


class Variation(Settings):
    """Data augmentation: what is drawn anew for every row. A spread is the standard deviation of
    a logarithm, and a share is of the rows."""

    retired = frozenset({"pace", "weak", "turn", "tilt", "background", "mended"})

    effort: Spread = 0.35
    gain: Spread = 0.21  # of each channel
    noise: Spread = 0.15  # on each feature
    correlation: Spread = 0.3  # they change most when an electrode moves a little
    noise_floor: Share = 0.15  # which have what is left of noise when its mean is subtracted
    movements: Share = 0.3  # which show a working arm, simulated
    near_misses: Share = 0.1  # which show a gesture on the wrong muscles
    # Of gestures, on a ring that sits anywhere. A model for strangers needs it to find the band.
    misplaced: Share = 0.0


class NetworkSettings(Settings):
    layers: tuple[Annotated[int, Field(ge=1, le=2048)], ...] = Field(
        (96,), min_length=1, max_length=8
    )
    rows: int = Field(70_000, ge=1000, le=100_000_000)  # drawn in all
    learning_rate: float = Field(4e-3, gt=0, le=1)
    tuning_rate: float = Field(5e-4, gt=0, le=1)  # the same, from a pretrained network
    weight_decay: float = Field(0.05, ge=0, le=1)
    variation: Variation = Variation()
