"""The laboratory methods' files and protocols. Their arithmetic is in `pgcd.metrology`."""
