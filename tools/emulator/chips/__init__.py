"""Models of a rig's chips at their pins, written from their datasheets and not from the drivers.

A reset of the Pico releases its pins without telling their listeners. So a model judges an edge by
the state that the pin had before it, and forgives a transfer that a reset cut short.
"""
