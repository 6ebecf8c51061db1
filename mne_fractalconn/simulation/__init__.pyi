__all__ = ["make_fractal_signals"]
from ._fractal import make_fractal_signals
