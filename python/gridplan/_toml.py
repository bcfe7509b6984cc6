"""Settings and overrides as TOML."""

import datetime
import json
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gridplan._errors import InputError

if sys.version_info >= (3, 11):
    from tomllib import loads
else:
    from tomli import loads

__all__ = ["document", "loads", "overrides"]


def document(settings: Mapping[str, Any]) -> str:
    return "\n".join(_pairs(settings))


def overrides(changes: Mapping[str, Any] | None) -> list[str]:
    """As `--set` takes them, where `None` removes a key."""
    if not isinstance(changes or {}, Mapping):
        raise InputError('set takes a dict, such as {"economics.co2_price": 150}')
    items = (changes or {}).items()
    return [f"{key}={'none' if value is None else _value(value)}" for key, value in items]


def _pairs(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_value(str(key))} = {_value(it)}" for key, it in table.items() if it is not None]


def _value(value: Any) -> str:
    match value:
        case bool() | np.bool_():
            return str(value).lower()
        case numbers.Integral():
            return str(int(value))
        case numbers.Real():
            return repr(float(value))
        case datetime.date() | np.datetime64():
            return _value(str(value))
        case str() | os.PathLike():
            return json.dumps(os.fspath(value), ensure_ascii=False)
        case _ if hasattr(value, "items"):
            return "{" + ", ".join(_pairs(value)) + "}"
        case Iterable():
            return "[" + ", ".join(_value(item) for item in value) + "]"
    raise InputError(f"{value!r} is no setting; give a number, text, flag, date, list or dict")
