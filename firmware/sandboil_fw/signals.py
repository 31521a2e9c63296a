"""The words that the steps of a tick pass to each other. Each step gets them as `t`.

They begin with a row: eight counts and their flags, which the board fills in before each tick.
MicroPython inlines a constant only in its own file, so a module repeats those that it uses.
"""

from array import array

from sandboil_fw import viper

WORD = 8  # the flags
PAD = 9

# Written by sense.
STRESS = 10  # deviator stress, in load counts on the area at the stage's start
STRAIN = 11  # shortening of the specimen since then, in displacement counts
PORE_RISE = 12  # fall of effective radial stress since then, in pore pressure counts
TRAVEL = 13  # the displacement, before the frame's deflection is taken off
DRIVEN_WORDS = (STRESS, STRAIN, TRAVEL)  # by a stage's `driven`

# Written by wave, in the stress loop's units and from the static value.
TARGET = 14
REACHED = 15
STROKE_WAY = 16  # 1 while the target rises, and -1 while it falls
HALF_CYCLES_DRIVEN = 17

WANTED = 18  # speed, in steps a tick times 2**12, positive to compress; written by the loops
SPEED = 19  # this and the next are written by ram
STEPS = 20  # made in the last tick
CAUSE = 21  # of a fault; any step may write it while it is 0
MODE = 22  # the main loop takes it out of IDLE; every other change is the tick's
PAUSED = 23  # why the loading waits, or 0; written by the tick
STARVED = 24  # PAUSE_STARVED while a streamed wave lacks points; written by wave
REASON = 25  # why the stage is ending, or will when its half cycles are driven; written by the tick
WAITING = 26  # 1 while the wave must wait for the stress to answer; written by the stress loop

# The words from here on are the tick's own.
PRIVATE = 27
words = array("i", [0] * PAD + [viper.PAD] + [0] * 35)
