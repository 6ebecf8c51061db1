"""Speed, memory and full-size validation. Run each as ``make NAME``."""
