"""False alarms, power and agreement, in real recordings and simulations."""
