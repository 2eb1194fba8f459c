"""The installer, the unit and the documented steps, under a real systemd: `make systemd`."""
