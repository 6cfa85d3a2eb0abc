"""The `[notify.NAME]` tables, which stations and fleets share."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.core.settings import Settings
from monitor.config.network import SecretPath, read_secret


class NotifySettings(Settings):
    url: str | None = Field(default=None, repr=False)
    """An `http://` or `https://` address is a webhook. Any other is an Apprise URL, such as `mailtos://…`."""
    url_file: SecretPath | None = None
    """The file with the address, in place of `url`. Addresses often hold a password or a token."""
    severity: Literal["warning", "alarm"] = "warning"
    """The lowest severity that is sent."""
    cleared: bool = False
    """Also send a notification when such an alert clears."""

    @model_validator(mode="before")
    @classmethod
    def _is_table(cls, table: object) -> object:
        """pydantic's own message would repeat the value, which may be the address."""
        if not isinstance(table, dict):
            raise ValueError("write a table [notify.NAME], with url or url_file")
        return table

    @field_validator("url", mode="before")
    @classmethod
    def _is_text(cls, url: object) -> object:
        if not isinstance(url, str):
            raise ValueError("give one address, in quotes; add a table [notify.NAME] for each further one")
        return url

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if (self.url is None) == (self.url_file is None):
            raise ValueError("give either url or url_file")
        if self.url_file and ":/" in str(self.url_file):
            raise ValueError("url_file names a file; an address belongs in url")
        return self

    def address(self) -> str:
        return (read_secret(self.url_file, "url_file") if self.url_file else self.url or "").strip()
