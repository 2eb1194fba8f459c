"""`python -m benchmarks --help` lists the cases. docs/developer/performance.md has the figures."""
