"""What tests and benchmarks share: real servers, pgcd processes, and a bench for the engine."""
