"""Source networks at every phase lag, by PSIICOS, and its comparators."""
