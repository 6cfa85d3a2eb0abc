"""Base classes of the models that define what is stored. See docs/storage.md.

A model's keys are part of the stored format. A field's key is its alias, or else its name, so a field that is renamed
needs its old name as `Field(alias=...)`.
"""

from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict

from drivers.core.errors import InputError
from monitor.model.jsonable import Json


class StoredModel(BaseModel):
    """A stored JSON object. An unknown key is an error, so that no stored value is dropped unnoticed."""

    model_config = ConfigDict(extra="forbid", validate_by_name=True, serialize_by_alias=True)

    def to_document(self) -> Json:
        return self.model_dump(mode="json")

    @classmethod
    def from_document(cls, document: Json) -> Self:
        return cls.model_validate(document, by_name=False)


class AssetState(StoredModel):
    """What belongs to a monitored part and survives a restart. It holds no filter state.

    A checkpoint writes only the top-level keys that changed, so large values that seldom change have their own key.
    """

    VERSION: ClassVar[int] = 1
    """Stored as `version`. Raise it when a key changes, and convert older documents in `read_keys`."""

    def to_document(self) -> Json:
        return {"version": self.VERSION, **super().to_document()}

    @classmethod
    def from_document(cls, document: Json) -> Self:
        """Raises InputError for a document from a newer release."""
        keys = dict(document)
        version = keys.pop("version")
        if version > cls.VERSION:
            raise InputError(f"its state has version {version}, from a newer railvib; install that release again")
        return super().from_document(cls.read_keys(keys, version))

    @classmethod
    def read_keys(cls, keys: Json, version: int) -> Json:
        """Convert the keys of a stored document of this version to the model's keys."""
        return keys
