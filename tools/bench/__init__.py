"""The benchmarks that `tools/dev.py bench` runs."""
