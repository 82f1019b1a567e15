"""Work for the executor's tests. It stands here so that worker processes can import it."""

import os
import secrets
import signal
import time
from pathlib import Path

import numpy as np

from asperity.errors import InputError, warn


def logged(folder, pause_s, number):
    """A random array for the number. Each call that ends leaves a file; files in `folder` can steer it."""
    if (Path(folder) / f"refuse-{number}").exists():
        raise InputError(f"piece {number} is refused.")
    time.sleep(pause_s)
    if number % 4 == 1:
        warn(f"piece {number % 8} deserves a look.")
    (Path(folder) / f"done-{number}-{os.getpid()}-{secrets.token_hex(4)}").touch()
    return expected(number)


def expected(number):
    return np.random.default_rng(number).random(5)


def calls(folder):
    """The piece and the process of each call of `logged`."""
    return sorted(tuple(map(int, path.name.split("-")[1:3])) for path in Path(folder).glob("done-*"))


def warns_then_refuses(number):
    warn(f"about {number}")
    if number >= 2:
        raise InputError(f"piece {number} is refused.")


def inverse(number):
    return 1 / number


def same(value):
    return value


def unstorable(number):
    return Path(str(number))


def dies(_):
    os.kill(os.getpid(), signal.SIGKILL)


class Counted:
    """A large shared input, which leaves a file each time that it is unpickled."""

    def __init__(self, folder, values, arrived=False):
        self.folder, self.values = folder, values
        if arrived:
            (Path(folder) / f"arrived-{os.getpid()}-{secrets.token_hex(4)}").touch()

    def __reduce__(self):
        return Counted, (self.folder, self.values, True)

    def at(self, index):
        time.sleep(0.1)
        return float(self.values[index]), os.getpid()
