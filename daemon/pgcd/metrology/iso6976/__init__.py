"""ISO 6976:2016: calorific values, density, relative density and Wobbe indices."""
