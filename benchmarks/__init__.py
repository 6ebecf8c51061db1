"""Speed, memory and full-size validation. Run each as ``python -m benchmarks.NAME``."""
