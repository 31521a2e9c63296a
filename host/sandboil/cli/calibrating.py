"""The commands that measure a rig, and keep what they find in its file."""
