"""Tables of keys, and the names in them that reach devices.

Each name is held to a pattern, so that no text can act as a command.
"""

import difflib
import re
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator


def unknown(kind: str, name: object, known: list[str]) -> str:
    """A sentence that refuses a name and offers the nearest known one."""
    by_lower = {option.lower(): option for option in known}
    if near := difflib.get_close_matches(str(name).lower(), by_lower, n=1):
        return f"unknown {kind} {name!r}; did you mean {by_lower[near[0]]!r}?"
    return f"unknown {kind} {name!r}; " + (f"choose from {', '.join(known)}" if known else "there is none")


class Keys(BaseModel):
    """A table of a file: immutable, and refusing keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _name_nearest_keys(cls, data: Any, validate: Any) -> Any:
        try:
            return validate(data)
        except ValidationError as error:
            details: list[Any] = error.errors()
            for detail in details:
                if detail["type"] == "extra_forbidden" and len(detail["loc"]) == 1:
                    cause = ValueError(unknown("key", detail["loc"][0], list(cls.model_fields)))
                    detail.update(type="value_error", loc=(), ctx={"error": cause})
            raise ValidationError.from_exception_data(cls.__name__, details) from None

    def document(self) -> dict[str, Any]:
        """Plain data with units written out, which `parse` turns back into an equal table."""
        return self.model_dump(mode="json", exclude_none=True)


class Names(NamedTuple):
    """What some names look like: a regular expression, and one name that fits it."""

    pattern: str
    example: str
    hint: str = ""

    def check(self, name: str) -> str:
        if not re.fullmatch(self.pattern, name, re.ASCII):
            raise ValueError(f'{name!r} should look like "{self.example}"{self.hint}')
        return name


def like(pattern: str, example: str, hint: str = "") -> AfterValidator:
    return AfterValidator(Names(pattern, example, hint).check)


PLAIN_NAMES = Names(r"[\w./:@+-]{1,100}", "A0", ", with no spaces or quotes")
NetworkAddress = Annotated[str, like(r"([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}", "host:port")]
Address = Annotated[str, like(r"[\w./:\\\[\]-]{3,200}", "host:port", ', "COM3" or "/dev/ttyUSB0"')]
