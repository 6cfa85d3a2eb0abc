"""Runs a library that a corrupt file can crash, in a process of its own."""

import faulthandler
import os
import pickle
import resource
import warnings
from collections.abc import Callable
from typing import NoReturn, TypeVar

from drivers.core.errors import InputError
from drivers.files.arrays import damage_refused, damaged

Loaded = TypeVar("Loaded")


def load_apart(format: str, load: Callable[[], Loaded]) -> Loaded:
    """What `load` returns. It runs in a fork, which spares each file the imports, so it must take no lock."""
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb") as answer:
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of forks beside threads
                child = os.fork()
            if not child:
                _answer(format, load, reader, writer)
        finally:
            os.close(writer)
        try:
            loaded: Loaded | InputError = pickle.load(answer)
        except (EOFError, pickle.UnpicklingError):
            loaded = damaged(format, "it crashed the reader")
        finally:
            answer.close()
            os.waitpid(child, 0)
    if isinstance(loaded, InputError):
        raise loaded
    return loaded


def _answer(format: str, load: Callable[[], object], reader: int, writer: int) -> NoReturn:
    try:
        os.close(reader)  # or, with the parent gone, the write would wait for ever
        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        try:
            with damage_refused(format):
                loaded = load()
        except InputError as error:
            loaded = error
        with os.fdopen(writer, "wb") as answer:
            pickle.dump(loaded, answer, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)
