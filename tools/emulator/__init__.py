"""An emulated Pico, with models of the chips that its drivers talk to. It rests on rp2040py."""
