"""The kinds of value that a study holds, and what is said when one is wrong.

A validator's message continues a sentence that starts with the key.
"""

import json
import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from rcrisk_cli.study import limits

ROW_NUMBER = "[1-9][0-9]{0,8}"


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        """A choice takes its own spelling, so that its letter case reaches no key."""
        if not isinstance(value, str) or info.field_name is None:
            return value
        choices = _choices(cls.model_fields[info.field_name].annotation)
        return next((each for each in choices if each.casefold() == value.casefold()), value)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [each for each in get_args(annotation) if isinstance(each, str)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def setting(default: Any, meaning: str, unit: str = "", shown: Any = None, **bounds: Any) -> Any:
    """A field, required if `default` is `...`. `shown` is what a default of None stands for."""
    extra = {"unit": unit, "shown": shown}
    stated = {key: value for key, value in extra.items() if value}
    return Field(default, description=meaning, json_schema_extra=stated, **bounds)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def sorted_distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(sorted(set(values)))


def check_distinct(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise ValueError(f"has {name} twice, ignoring letter case. Remove or change one.")
        seen.add(name.casefold())


def _whole(value: Any) -> Any:
    """TOML reads 1e6 as a float."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def _printable(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty. Give it a value, or remove it.")
    for character in text:
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp"):
            raise ValueError(
                f"holds the unprintable character {character!a}. Remove it, or write the text in "
                "'single quotes' if a backslash was meant."
            )
    return text


def _study_name(name: str) -> str:
    if re.search(r"@\d+$", name.strip()):
        raise ValueError(
            f"is {name!r}, but a name that ends in @ and a number means a revision of a study. "
            "Set another name."
        )
    return name.strip()


def _load_percent(value: float) -> float:
    low, high = limits.LOWEST_LOAD_PERCENT, limits.HIGHEST_LOAD_PERCENT
    if low <= value <= high:
        return value
    guess = f" Did you mean {100 * value:g}?" if low <= 100 * value < 100 * low else ""
    raise ValueError(
        f"is {value:g}, but it is a percentage of the case's load, from {low} to {high}, "
        f"where 100 is the load as it stands.{guess}"
    )


def _not_a_fraction(value: float, bounds: str) -> ValueError:
    guess = f" Did you mean {value / 100:g}, for {value:g}%?" if 1 <= value < 100 else ""
    return ValueError(f"is {value:g}, but it is a fraction {bounds}.{guess}")


def _alpha(value: float) -> float:
    if not 0 < value < 1:
        raise _not_a_fraction(value, "of the load, above 0 and below 1")
    return value


def _share(value: float) -> float:
    if not 0 < value <= 1:
        raise _not_a_fraction(value, "of the year, above 0 and at most 1")
    return value


def _fraction(value: float) -> float:
    if not 0 <= value <= 1:
        raise _not_a_fraction(value, "from 0 to 1")
    return value


def _rating_factor(value: float) -> float:
    if 0 < value <= limits.RATING_FACTOR:
        return value
    meant = value / 100 if value >= 100 else 1 + value / 100
    guess = f" Did you mean {meant:g}, for {100 * meant:g}%?" if 0 < value <= 1000 else ""
    raise ValueError(
        f"is {value:g}, but it is a factor, above 0 and at most {limits.RATING_FACTOR}.{guess}"
    )


def _raising_factor(value: float) -> float:
    if value < 1:
        guess = f" Did you mean {1 + value:g}?" if value > 0 else ""
        raise ValueError(f"is {value:g}, but it is a factor of at least 1.{guess}")
    return _rating_factor(value)


def _ramp_percent(value: float) -> float:
    if 0 < value <= 0.1:
        raise ValueError(
            f"is {value:g}, but it is a percentage of Pmax: 0, or above 0.1. "
            f"Did you mean {100 * value:g}?"
        )
    return value


def _label(value: Any, prefixes: str, expected: str) -> str:
    """A row such as "96" or "g12", or else a name or buses, which only the case can check."""
    text = str(_whole(value)).strip()
    if re.fullmatch(f"{prefixes}{ROW_NUMBER}", text.lower()):
        return text.lower()
    if not isinstance(value, str) or re.fullmatch(r"g0\d*|[+-]?[\d.]*", text):
        raise ValueError(f"has {text[:40]!r}, which is not {expected}, nor a name.")
    if len(text) > limits.NAME_LENGTH:
        raise ValueError(f"has a name of more than {limits.NAME_LENGTH} characters. Use a number.")
    return _printable(text)


def _branch(value: Any) -> int | str:
    label = _label(value, "", "a branch number such as 96")
    return int(label) if label.isdecimal() else label


def _component(value: Any) -> str:
    return _label(value, "g?", 'a branch such as 96 or a generator such as "g12"')


def _generator(value: Any) -> str:
    label = _label(value, "g?", 'a generator such as "g12"')
    return f"g{label}" if label.isdecimal() else label


def _by_branch(factors: dict[int | str, float]) -> dict[int | str, float]:
    return dict(sorted(factors.items(), key=lambda pair: (isinstance(pair[0], str), pair[0])))


def _one_or_more(texts: tuple[str, ...]) -> str | tuple[str, ...]:
    """A list of one is the same setting as its item."""
    if len(set(texts)) < len(texts):
        twice = next(text for text in texts if texts.count(text) > 1)
        raise ValueError(f"has {twice} twice. Remove one.")
    return texts[0] if len(texts) == 1 else texts


def _plain_json(options: dict[str, Any]) -> Any:
    try:
        return json.loads(
            json.dumps(options, ensure_ascii=False, allow_nan=False, sort_keys=True).encode()
        )
    except (TypeError, ValueError):
        raise ValueError(
            "may hold only text, finite numbers, true, false, lists and tables. "
            "Put a date or time in quotes."
        ) from None


def _number(**bounds: float) -> WithJsonSchema:
    """Bounds for editors, where a validator enforces them with a better message."""
    return WithJsonSchema({"type": "number", **bounds})


Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True)]
WHOLE = BeforeValidator(_whole)  # goes after any bounds, or the schema loses them
Area = Annotated[int, Field(strict=True, ge=0, le=10**9), WHOLE]
Text = Annotated[str, Field(strict=True, max_length=limits.TEXT_LENGTH), AfterValidator(_printable)]
Name = Annotated[str, Field(strict=True, max_length=limits.NAME_LENGTH), AfterValidator(_printable)]
StudyName = Annotated[Name, AfterValidator(_study_name)]

LoadPercent = Annotated[
    Number,
    AfterValidator(_load_percent),
    _number(minimum=limits.LOWEST_LOAD_PERCENT, maximum=limits.HIGHEST_LOAD_PERCENT),
]
Alpha = Annotated[Number, AfterValidator(_alpha), _number(exclusiveMinimum=0, exclusiveMaximum=1)]
Share = Annotated[Number, AfterValidator(_share), _number(exclusiveMinimum=0, maximum=1)]
Fraction = Annotated[Number, AfterValidator(_fraction), _number(minimum=0, maximum=1)]
RatingFactor = Annotated[
    Number,
    AfterValidator(_rating_factor),
    _number(exclusiveMinimum=0, maximum=limits.RATING_FACTOR),
]
RaisingFactor = Annotated[
    Number, AfterValidator(_raising_factor), _number(minimum=1, maximum=limits.RATING_FACTOR)
]
RampPercent = Annotated[Number, Field(ge=0, le=100), AfterValidator(_ramp_percent)]
PerYear = Annotated[Number, Field(ge=0, le=10**6)]
Hours = Annotated[Number, Field(gt=0, le=10**5)]

if TYPE_CHECKING:
    OneOrMoreTexts = str | tuple[str, ...]
else:
    # As a union, a wrong item would be reported once for each of its arms.
    OneOrMoreTexts = Annotated[
        tuple[Text, ...],
        Field(min_length=1, max_length=limits.TABLES),
        BeforeValidator(as_list, json_schema_input_type=Text | list[Text]),
        AfterValidator(_one_or_more),
        PlainSerializer(lambda texts: texts),
    ]

_LABEL = WithJsonSchema(
    {
        "anyOf": [
            {"type": "integer", "minimum": 1},
            {"type": "string", "minLength": 1, "maxLength": limits.NAME_LENGTH},
        ]
    }
)
BranchLabel = Annotated[int | str, BeforeValidator(_branch), _LABEL]
ComponentLabel = Annotated[str, BeforeValidator(_component), _LABEL]
GeneratorLabel = Annotated[str, BeforeValidator(_generator), _LABEL]
Uprates = Annotated[dict[BranchLabel, RatingFactor], AfterValidator(_by_branch)]
Options = Annotated[dict[str, Any], AfterValidator(_plain_json)]
