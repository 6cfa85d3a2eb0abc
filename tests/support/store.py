"""A database without a daemon."""

import json

from monitor.model.jsonable import dumps
from monitor.store.batch import Counters, WriteBatch
from monitor.store.folder import StateFolder
from monitor.store.reader import OutboxRow, Reader
from monitor.store.writer import Writer


class Store:
    def __init__(self, path, quota_bytes=1e9, outbox_bytes=1e8):
        path.mkdir(exist_ok=True)
        self.folder = StateFolder(path)
        self.reader = Reader(self.folder.database)
        self.writer = Writer(self.folder, quota_bytes, outbox_bytes)
        self.counters = Counters(epoch="test")

    def commit(self, **rows):
        self.writer.commit(WriteBatch(**rows), self.counters)

    def queue(self, topic, payloads):
        first = self.counters.message + 1
        messages = [
            OutboxRow(number, topic, dumps({"station": "test"} | payload))
            for number, payload in enumerate(payloads, first)
        ]
        self.counters.message += len(messages)
        self.commit(messages=messages)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.writer.close()


def through_storage(state):
    """A state model after it was written as JSON and read back."""
    return type(state).from_document(json.loads(json.dumps(state.to_document(), allow_nan=False)))
