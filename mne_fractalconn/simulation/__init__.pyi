__all__ = [
    "SimulatedNetworks",
    "make_fractal_signals",
    "make_kuramoto_phases",
    "make_phase_pair",
    "make_template_forward",
    "make_template_labels",
    "simulate_networks",
]
from ._fractal import make_fractal_signals
from ._head import SimulatedNetworks
from ._networks import simulate_networks
from ._phases import make_kuramoto_phases, make_phase_pair
from ._template import make_template_forward, make_template_labels
