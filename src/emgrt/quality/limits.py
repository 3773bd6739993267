"""The `quality` part of a recipe: where a channel stops being trusted.

Everyday recordings hold a good deal of hum and clipping, and are recognised well enough. So each
limit lies beyond the worst that they show. Ratios are of amplitudes.
"""

from pydantic import Field

from emgrt.signals.kinds import KindLimits
from emgrt.support.settings import Settings

# Those of one channel, the gravest first, each with the level at which it was found.
Faults = dict[str, float]


class QualityLimits(Settings):
    span_ms: float = Field(500.0, ge=100, le=5000)  # that is judged at a time
    good_to_recover: int = Field(2, ge=1)  # spans in a row
    lingers: float = Field(0.6, ge=0, le=1)  # a fault stands while this share of its level remains

    kind: KindLimits = KindLimits()  # how raw EMG is told from an envelope
    most_invalid: float = Field(0.2, ge=0, le=1)  # share of values that are no numbers

    # Flat: this many times under the channel's resting level. That level is known once the channel
    # has risen `risen` times above it. Until then, and beside the others' rest, it takes `dead`.
    faint: float = Field(12.0, gt=1)
    risen: float = Field(4.0, gt=1)
    dead: float = Field(200.0, gt=1)

    # Clipped: the share of samples at the two extremes. Less will do if half of the channels clip,
    # or if the channel is `clipped_alone_ratio` times the median channel.
    clipped: float = Field(0.8, gt=0)
    clipped_in_most: float = Field(0.25, gt=0)
    clipped_alone: float = Field(0.15, gt=0)
    clipped_alone_ratio: float = Field(28.0, gt=1)
    wide: float = Field(50.0, gt=0)  # converter steps; less sits on its extremes anyway

    # Hum, over all else in the channel. The filters remove it until it is `swamping_hum`.
    hum: float = Field(12.0, gt=0)
    swamping_hum: float = Field(50.0, gt=0)

    # Noisy: white, and far above the other channels, to which real activity would spread.
    white: float = Field(1.4, gt=0)  # power of the first difference over power; 2 for white noise
    over_next: float = Field(13.0, gt=1)
    over_median: float = Field(40.0, gt=1)
    # Or `even_share` of the channels fill their range evenly, as random bytes do. The range over
    # the RMS is 3.5 for those and over 4.5 for muscle, and few samples lie at the extremes.
    even: float = Field(3.9, gt=0)
    even_share: float = Field(0.75, gt=0)
    even_at_rails: float = Field(0.06, gt=0)
    # Or all channels of an 8-bit armband have an RMS over `loud_byte` counts with no pattern: their
    # covariance lies this near to that of equal, unrelated noise, where 1 is chance.
    loud_byte: float = Field(20.0, gt=0)
    unpatterned: float = Field(1.5, gt=0)

    # Each start and end is also checked against the newest `tail_ms`, for a fault that is `sudden`
    # times the signal just before, or for no change at all in `flat_tail_ms`.
    tail_ms: float = Field(40.0, gt=0)
    flat_tail_ms: float = Field(200.0, gt=0)
    sudden: float = Field(8.0, gt=1)

    # An envelope may rest at one value. It is flat if it fell in one sample to under this share of
    # what it was, and stays down. It is clipped after this long at its highest value.
    collapse: float = Field(0.1, gt=0)
    saturated_ms: float = Field(10_000.0, gt=0)
