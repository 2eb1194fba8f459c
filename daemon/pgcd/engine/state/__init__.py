"""What the engine remembers between events. The journal stores it by its field names."""
