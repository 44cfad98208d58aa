"""The result of a calibration, in a few lines."""

import pandas as pd

from ...network.road_types import CLASSES
from ...network.speeds.typical import DELAYS
from .fitting import FOLDS, Fit
from .observed_trips import median_error


def calibration_summary(fit: Fit, trips: pd.DataFrame) -> str:
    """Return the errors before and after the fit, and the fitted speeds and delays."""
    speed_model, count = fit.speed_model, len(trips)
    scales = (f"{name} × {scale:.2f}" for name, scale in zip(CLASSES, speed_model.speed_scale, strict=True))
    delays = (f"{name} {seconds:.1f} s" for name, seconds in zip(DELAYS, speed_model.delays, strict=True))
    hours = (trips.departure_s // 3600 % 24).nunique()
    before, after = median_error(trips, "before_s"), median_error(trips, "cross_validated_s")
    return (
        f"Calibrated on {count:,} trips, in {hours} of the day's 24 hours\n"
        f"  median absolute error: {before:.1%} before, "
        f"{after:.1%} after ({min(FOLDS, count)}-fold cross-validation)\n"
        f"  {speed_model.base} speeds: {', '.join(scales)}\n"
        f"  delays: {', '.join(delays)}"
    )
