"""A rectangle in time and frequency."""

from typing import NamedTuple


class Box(NamedTuple):
    """Pixels of a (bins, frames) transform. The ends are not included."""

    first_frame: int
    end_frame: int
    first_bin: int
    end_bin: int

    @property
    def pixels(self) -> tuple[slice, slice]:
        """The index that cuts them out."""
        return slice(self.first_bin, self.end_bin), slice(self.first_frame, self.end_frame)
