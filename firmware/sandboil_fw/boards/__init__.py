"""One module for each thing that the firmware runs on. Each supplies the clock and the port."""
