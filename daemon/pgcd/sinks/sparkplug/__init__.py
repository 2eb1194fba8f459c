"""Sparkplug B 3.0: the station is an edge node, and each analyzer one of its devices."""
