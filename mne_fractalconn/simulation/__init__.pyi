__all__ = [
    "SimulatedNetworks",
    "make_fractal_signals",
    "make_template_forward",
    "simulate_networks",
]
from ._fractal import make_fractal_signals
from ._networks import SimulatedNetworks, simulate_networks
from ._template import make_template_forward
