"""What the laboratory methods share. The daemon runs them too, on files in a folder."""
