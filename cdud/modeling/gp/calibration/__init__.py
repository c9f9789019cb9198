"""The one place where the draws' doubt is widened, for bands and sample paths alike."""

from .widening import Calibration

__all__ = ["Calibration"]
