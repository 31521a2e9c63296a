"""The simulated rig and specimen, wired to the real firmware."""
