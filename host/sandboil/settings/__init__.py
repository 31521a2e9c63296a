"""Rig and plan files: their keys, and the checks made before anything moves."""
