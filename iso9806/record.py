"""The base of everything that is stored, and how a record stores its sentences."""

import contextlib
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_serializer,
    model_validator,
)

from iso9806.wording import Filled, Phrase


def _keep_phrase(text: Any, check: ValidatorFunctionWrapHandler) -> Any:
    return text if isinstance(text, Phrase) else check(text)


Text = Annotated[str, WrapValidator(_keep_phrase)]
"""English for the reader of a report. In a `Worded` record it stays translatable."""


class Record(BaseModel):
    """Base of everything in result.json: immutable, and never NaN."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


class Sentence(Record):
    id: str | None
    """Its English template, which is its key in the catalogue; null for free `text`."""
    values: dict[str, str] = Field(default_factory=dict)
    """What fills the template, as printed in English."""


class Worded(Record):
    """A record with `Text` fields, or lists of them."""

    sentences: list[list[Sentence]] = Field(default_factory=list, repr=False)
    """For each message or note here, its sentences by id and values. They are translated."""

    @model_validator(mode="after")
    def _attach(self) -> "Worded":
        """The texts carry their sentences from here on, so that no copy can part the two."""
        made: dict[str, Phrase] = {}
        for stored in self.sentences:
            with contextlib.suppress(ValueError):  # No template; the English text stands.
                text = Phrase.of(Filled(sentence.id, sentence.values) for sentence in stored)
                made[text] = text
        if made:
            for name, value in self._texts():
                vars(self)[name] = (
                    made.get(value, value)
                    if isinstance(value, str)
                    else [made.get(text, text) for text in value]
                )
        vars(self)["sentences"] = []
        self.model_fields_set.discard("sentences")
        return self

    @model_serializer(mode="wrap")
    def _with_sentences(self, serialize: SerializerFunctionWrapHandler) -> Any:
        table = serialize(self)
        if table.pop("sentences", None) is not None:  # It goes last.
            texts = [t for _, v in self._texts() for t in ([v] if isinstance(v, str) else v)]
            table["sentences"] = [
                [{"id": part.template, "values": dict(part.values)} for part in text.parts]
                for text in texts
                if isinstance(text, Phrase) and text
            ]
        return table

    def _texts(self) -> Iterator[tuple[str, str | list[str]]]:
        for name, field in type(self).model_fields.items():
            if field.annotation == list[Text] or (field.annotation is str and field.metadata):
                yield name, getattr(self, name)
