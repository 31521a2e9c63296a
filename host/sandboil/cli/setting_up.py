"""The commands that bring a rig into service."""
