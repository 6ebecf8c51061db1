"""Scale-free, zero-lag and long-range connectivity for MNE-Python."""

import lazy_loader as _lazy

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
