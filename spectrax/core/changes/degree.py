"""How far values have been changed."""

from enum import IntEnum


class Change(IntEnum):
    """Each degree matters to more users of the values than the one before."""

    NONE = 0
    SLIGHT = 1  # as by smoothing: the recipe no longer gives these values
    CLEAR = 2  # as by doubling: their quantity and units are in doubt
    IN_KIND = 3  # as by a logarithm: they cannot be compared with what they were
