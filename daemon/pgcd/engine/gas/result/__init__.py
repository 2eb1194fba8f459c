"""Computing a sample's result (10, 11): amounts, uncertainties and properties."""
