"""Long-range temporal correlations, of signals and of phase synchrony."""
