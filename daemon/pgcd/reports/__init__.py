"""Documents: what each one says, and in `rendering` how it is printed. It reads no journal."""
