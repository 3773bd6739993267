import numpy as np
import pytest

from emgrt.quality.measures import by_channel, deviations, measure

RATE_HZ = 1000
TIMES_S = np.arange(4000) / RATE_HZ
NOISE = np.random.default_rng(0).normal(size=len(TIMES_S))


@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.parametrize("hum_hz", [50, 60, 150, 180])
def test_hum_is_told_from_noise_on_any_offset(offset, hum_hz):
    hum = 10 * np.sqrt(2) * np.sin(2 * np.pi * hum_hz * TIMES_S + 1)
    humming, clean = measure(offset + np.array([hum + 2 * NOISE, 2 * NOISE]), RATE_HZ, 4)
    assert (humming.hum, humming.rms) == pytest.approx((10, 2), rel=0.03)
    assert (clean.size, clean.whiteness) == pytest.approx((2, 2), rel=0.05)
    assert clean.hum < 0.2


def test_rails_and_a_still_channel():
    railed, still = measure(np.array([np.sign(NOISE), 0 * NOISE + 7]), RATE_HZ)
    assert (railed.range, railed.at_extremes) == (2, 1)
    assert (still.size, still.range, still.whiteness) == (0, 0, 0)


def test_bad_values_add_nothing_to_a_deviation():
    samples = np.column_stack((5 + NOISE, 5 + NOISE))
    samples[::2, 1] = np.nan
    assert deviations(by_channel(samples)) == pytest.approx([NOISE.std(), 0.5**0.5], rel=0.03)
