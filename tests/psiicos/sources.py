"""The band and the places of planted sources."""

BAND = {"fmin": 8, "fmax": 12}
A, B = 7, 31
