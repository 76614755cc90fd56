"""SBITE itself: shrinkage, risk, thresholds and the regression solver. It knows only arrays."""
