"""The spectrum and the period of one replica's prevalence. Averaging replicas first would cancel their oscillations."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FEWEST_SAMPLES = 8
_FEWEST_CYCLES = 3
_PROMINENCE = 4.0
_HALF_BAND = 2


def periodogram(signals: Floats, interval: float) -> Floats:
    """The one-sided power spectral density of each row under a Hann window. Bin j is j cycles in the row's length."""
    window = np.hanning(signals.shape[1] + 1)[:-1]
    transform = np.fft.rfft((signals - signals.mean(axis=1, keepdims=True)) * window, axis=1)
    power: Floats = (transform.real**2 + transform.imag**2) * (2 * interval / (window * window).sum())
    if signals.shape[1] % 2 == 0:
        power[:, -1] /= 2
    return power


def peak_cycles(power: Floats) -> Floats:
    """Where each row peaks, as a fractional bin, or 0 if it has no peak away from zero frequency.

    Slow noise has a flat or falling spectrum, whose highest bin is chance. So a peak counts only if its band stands
    well above the mean of the bins below half its frequency.
    """
    rows, bins = np.arange(len(power))[:, None], power.shape[1]
    peak = 1 + power[:, 1:].argmax(axis=1)[:, None]
    band = peak + np.arange(-_HALF_BAND, _HALF_BAND + 1)
    weights = power[rows, band.clip(1, bins - 1)] * ((band >= 1) & (band < bins))
    slow = np.maximum(peak // 2, 1)
    background = (np.cumsum(power[:, 1:], axis=1)[rows, slow - 1] / slow)[:, 0]
    distinct = (peak[:, 0] >= _FEWEST_CYCLES) & (weights.mean(axis=1) > _PROMINENCE * background)
    return np.where(distinct, (weights * band).sum(axis=1) / np.where(distinct, weights.sum(axis=1), 1), 0.0)
