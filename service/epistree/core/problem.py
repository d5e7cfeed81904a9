"""What is wrong with an input and where, in the form of RFC 9457."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from http import HTTPStatus
from typing import Any, Self, TypeVar

from pydantic import BaseModel, Field, ValidationError

from epistree.core.schema import Output
from epistree.errors import InputError, Proposal, TooLargeError

_MOST_FAULTS = 20

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]


class Fault(Output):
    """One thing that is wrong, and where."""

    pointer: str
    """JSON Pointer to the request's field; `/file` for an upload, and empty for the whole."""
    detail: str
    row: int | None = None
    """In a file: the row, from 1, as an editor shows it."""
    column: str | None = None
    """In a file: the column's header."""

    def sentence(self) -> str:
        places = [self.pointer.lstrip("/")] if self.pointer else []
        if self.row is not None:
            places.append(f"row {self.row}")
        if self.column is not None:
            places.append(f"column '{self.column}'")
        return f"{', '.join(places)}: {self.detail}" if places else self.detail


class Problem(Output):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault]
    proposals: list[Proposal] = Field(default_factory=list)
    """For a file: options that would likely mend it, best first."""

    @classmethod
    def of(cls, status: int, detail: str, faults: Sequence[Fault] = ()) -> Self:
        title = HTTPStatus(status).phrase
        return cls(title=title, status=status, detail=_printable(detail), errors=list(faults))

    @classmethod
    def of_input(cls, error: InputError) -> Self:
        faults = error.faults if isinstance(error, FieldsError) else [_fault(error, str(error))]
        more = f" ({len(faults) - 1} more in errors.)" if len(faults) > 1 else ""
        status = 413 if isinstance(error, TooLargeError) else 422
        problem = cls.of(status, faults[0].sentence() + more, faults)
        return problem.model_copy(update={"proposals": list(error.proposals)})


class FieldsError(InputError):
    """The faults that Pydantic found in a value. `path` leads to the first."""

    def __init__(self, errors: Sequence[Mapping[str, Any]], value: Any, *path: str | int) -> None:
        found = _field_faults(errors, value)
        first, message = next(iter(found.items()))
        super().__init__(message, *path, *first)
        self.faults = [_fault(InputError("", *path, *at), text) for at, text in found.items()]

    def move_to(self, *path: str | int) -> None:
        super().move_to(*path)
        self.faults = [_fault(self, str(self))]

    def begin_with(self, words: str) -> None:
        super().begin_with(words)
        self.faults = [f.model_copy(update={"detail": words + f.detail}) for f in self.faults]


def checked(model: type[Model], value: Any, *path: str | int) -> Model:
    """`value` as a `model`, or an `InputError` that names the field. `path` is where it stands."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        faults: list[Any] = error.errors()
        for fault in (f for f in faults[:_MOST_FAULTS] if f["type"] == "extra_forbidden"):
            known = _field_names(model) - {fault["loc"][-1]}
            fault["meant"] = get_close_matches(str(fault["loc"][-1])[:100], known, 1, 0.7)
        raise FieldsError(faults, value, *path) from None


@cache
def _field_names(model: type[BaseModel]) -> set[str]:
    """The names of a model's fields, and of all the models inside it."""
    schema = model.model_json_schema()
    parts = [schema, *schema.get("$defs", {}).values()]
    return {name for part in parts for name in part.get("properties", ())}


def _fault(error: InputError, detail: str) -> Fault:
    in_file = error.row is not None or error.column is not None
    place = pointer(error.path or (("file",) if in_file else ()))
    return Fault(pointer=place, detail=_printable(detail), row=error.row, column=error.column)


def _printable(text: str) -> str:
    # JSON can carry lone surrogates, which cannot be written back as UTF-8.
    return text.encode(errors="replace").decode()


def pointer(path: Iterable[str | int]) -> str:
    return _printable("".join("/" + str(p).replace("~", "~0").replace("/", "~1") for p in path))


def _field_faults(errors: Sequence[Mapping[str, Any]], body: Any) -> dict[Place, str]:
    """One fault a field. Of a union's alternatives, only those that got furthest are reported."""
    details: dict[Place, dict[str, None]] = {}
    for error in errors[: 10 * _MOST_FAULTS]:
        details.setdefault(_request_path(error, body), {})[_message(error)] = None
    parents = {place[:length] for place in details for length in range(len(place))}
    furthest = [place for place in details if place not in parents][:_MOST_FAULTS]
    return {place: "; or: ".join(details[place]) + "." for place in furthest}


def _request_path(error: Mapping[str, Any], body: Any) -> Place:
    """Drop the names of union members from Pydantic's location, by walking the body."""
    location = error["loc"]
    path: list[str | int] = []
    tagged = None
    for position, part in enumerate(location, 1):
        if isinstance(body, Mapping) and body.get("kind") == part and body is not tagged:
            tagged = body  # the member's name, even where the object has a key of that name
        elif (isinstance(body, Mapping) and part in body) or (
            isinstance(body, list) and isinstance(part, int)
        ):
            body = body[part]
            path.append(part)
        elif error["type"] == "missing" and position == len(location):
            path.append(part)
    return tuple(path)


def _message(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            hints = (f"Did you mean '{name}'? " for name in error.get("meant", ()))
            return f"Unknown field. {''.join(hints)}Check its spelling, or remove it"
        case "missing":
            return "This is required"
        case "union_tag_not_found":
            return f"This needs the field {error['ctx']['discriminator']}"
        case "value_error":
            return str(error["ctx"]["error"]).rstrip(".")
        case "model_type" | "model_attributes_type" if isinstance(error.get("input"), bytes):
            return "Send a JSON object, with the header Content-Type: application/json"
        case "model_type" | "model_attributes_type" | "dict_type":
            return "Input should be a JSON object"
    return str(error["msg"]).replace(" after validation", "")


def not_finite(error: ValidationError) -> InputError | None:
    """The refusal for a result that overflowed. None if the result has any other fault."""
    if any(fault["type"] != "finite_number" for fault in error.errors()):
        return None
    place = pointer(error.errors()[0]["loc"])
    return InputError(
        f"These inputs give no finite value for {place}. Check their scale and units."
    )
