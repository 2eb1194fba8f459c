"""`python -m benchmarks --help` lists the cases. docs/performance.md has the figures."""
