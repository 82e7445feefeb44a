"""Speed and quality. Run `python -m benchmarks` from the project's root, or `make benchmark`."""
