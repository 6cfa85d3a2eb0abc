"""How long to wait before trying a device or a broker again."""

import random


class Backoff:
    """Exponential backoff with jitter. With an attempt of up to 5 s, attempts stay at most 15 s apart."""

    FIRST_S = 0.25
    LONGEST_S = 8.0

    def __init__(self) -> None:
        self._ceiling_s = self.FIRST_S

    def next_s(self) -> float:
        wait_s = random.uniform(self._ceiling_s / 2, self._ceiling_s)
        self._ceiling_s = min(2 * self._ceiling_s, self.LONGEST_S)
        return wait_s

    def reset(self) -> None:
        self._ceiling_s = self.FIRST_S
