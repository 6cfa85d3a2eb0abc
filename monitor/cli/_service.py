"""Signal handling and logging for the commands that keep running."""

import faulthandler
import logging
import os
import signal
import sys
import threading
import time


def stop_on_signals() -> threading.Event:
    """An event that SIGTERM, SIGINT and SIGHUP set. Call this first, so that a stop during start-up is clean."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN or number is not signal.SIGHUP:
            # A handler may interrupt the very thread that holds the event's lock.
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def event_on_hangup() -> threading.Event:
    """An event that SIGHUP sets, instead of stopping the program."""
    event = threading.Event()
    signal.signal(signal.SIGHUP, lambda *_: threading.Thread(target=event.set).start())
    return event


def stop_after(stop: threading.Event, seconds: float | None) -> None:
    if seconds:
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop.set)
        timer.daemon = True
        timer.start()


def start_logging(level: int = logging.INFO) -> None:
    """Log to stderr, without time stamps under journald. A watchdog abort logs every thread's stack."""
    stamped = "JOURNAL_STREAM" not in os.environ
    formatter = logging.Formatter(f"{'%(asctime)s ' if stamped else ''}%(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=level, handlers=[handler])
    if sys.__stderr__:
        faulthandler.enable(sys.__stderr__)
