"""Reading instances from JSON, TOML and Python's dicts and lists."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeGuard

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Slot

from .cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    Cell,
    InputTable,
    as_cell,
    block_of,
    check_size,
    encodable,
    quoted,
)
from .headers import Match, Vocabulary, is_whole_list
from .results import FIELDS, UNREAD_FIELD, VERSION_FIELD, result_columns, unexplained_columns

MAX_BYTES = {"JSON": 250_000_000, "TOML": 20_000_000}
_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=\n)|\n```\s*\Z")
_SPACE = re.compile(r"\s*")
_Record = Mapping[object, object]


def parsed(origin: str, data: bytes, language: str) -> object:
    """Return the contents of JSON, of JSON with a value on each line, or of TOML."""
    check_size(origin, len(data), MAX_BYTES[language], f"bytes of {language}")
    text = _FENCE.sub("", data.decode()) if b"```" in data else data.decode()
    try:
        return tomllib.loads(text) if language == "TOML" else _json(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not valid {language}: {error}") from None


def _json(text: str) -> object:
    decoder = json.JSONDecoder(object_pairs_hook=_unique, parse_float=_finite)
    values, position = [], 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        value, position = decoder.raw_decode(text, space.end())
        values.append(value)
    return values[0] if len(values) == 1 else values


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"an object has {quoted(max(keys, key=keys.count))} twice")
    return members


def _finite(text: str) -> float | str:
    return value if abs(value := float(text)) != np.inf else text


def table(origin: str, document: object, vocabulary: Vocabulary) -> InputTable:
    """Return the instances of a document, a row each."""
    columns: dict[str, list[Cell]] = {}
    spellings: dict[tuple[Slot, str], str] = {}
    count = 0
    try:
        for record in _records(origin, document, vocabulary):
            pairs = list(_pairs(record, vocabulary))
            names = {name for name, _ in pairs}
            check_size(origin, len(names), MAX_COLUMNS, "different keys")
            for name, value in pairs:
                match = vocabulary.match(name)
                # One parameter is one column, however each instance spells it.
                usual = spellings.setdefault((match.slot, match.unit), name) if match else name
                cells = columns.setdefault(name if usual in names else usual, [])
                if len(cells) > count:
                    raise InputError(f"{origin}, instance {count + 1} gives {quoted(name)} twice")
                cells += [None] * (count - len(cells))
                cells.append(as_cell(value, as_number=match is not None))
            count += 1
            check_size(origin, len(columns), MAX_COLUMNS, "different keys")
            check_size(origin, len(columns) * count, MAX_CELLS, "values")
    except RecursionError:
        raise InputError(f"{origin} is nested too deeply") from None
    if not count:
        raise InputError(f"{origin} has no instances")
    keys = list(map(encodable, columns))
    padded = [cells + [None] * (count - len(cells)) for cells in columns.values()]
    block = block_of(padded, np.arange(1, count + 1))

    def place(row: int, column: int) -> str:
        return f"instance {row}, key {quoted(keys[column])}"

    return InputTable(origin, keys, [block], place, counted="instance")


def is_list(value: object) -> TypeGuard[Sequence[object]]:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | range)


def _is_records(value: object) -> TypeGuard[Sequence[_Record]]:
    return is_list(value) and all(isinstance(entry, Mapping) for entry in value)


def _slots(value: object, vocabulary: Vocabulary) -> set[Slot]:
    """Return the parameters that are named anywhere in nested mappings and lists."""
    if isinstance(value, list | tuple):
        return set().union(*(_slots(entry, vocabulary) for entry in value[:100]))
    if not isinstance(value, Mapping):
        return set()
    own = {match.slot for key in value if (match := vocabulary.match(str(key)))}
    return own.union(*(_slots(entry, vocabulary) for entry in value.values()))


def _records(origin: str, document: object, vocabulary: Vocabulary) -> Iterator[_Record]:
    if is_list(document):
        for number, entry in enumerate(document, start=1):
            if not isinstance(entry, Mapping):
                raise InputError(
                    f"{origin}, instance {number}: expected names with values, "
                    f"but found {quoted(str(entry))}"
                )
            yield entry
        return
    if not isinstance(document, Mapping):
        raise InputError(f"{origin} must hold an instance, as names with values, or a list of them")
    nested = {
        key: slots
        for key, value in document.items()
        if not vocabulary.match(str(key))
        and key not in FIELDS
        and not all(map(is_whole_list, slots := _slots(value, vocabulary)))
    }
    # What stands beside the instances is common to them all.
    common = {key: value for key, value in document.items() if key not in nested}
    rivals = sum(map(len, nested.values())) > len(set().union(*nested.values()))
    if rivals or (len(nested) == 1 and not _is_section(document[next(iter(nested))], vocabulary)):
        for key in nested:
            if str(key).lower() in ("default", "defaults", "common", "shared"):
                raise InputError(f"{origin}: put the values of {quoted(key)} at the top level")
            for record in _records(origin, document[key], vocabulary):
                yield _over({**({"instance": key} if rivals else {}), **common}, record, vocabulary)
    elif any(is_list(document[key]) for key in nested):
        raise InputError(f"{origin}: put the values that all instances share at the top level")
    else:
        yield from _by_column(origin, dict(document), vocabulary)


def _is_section(value: object, vocabulary: Vocabulary) -> bool:
    """Whether a nested value holds one instance's single values, rather than many instances."""
    return isinstance(value, Mapping) and any(
        vocabulary.match(str(key)) and not is_list(entry) for key, entry in value.items()
    )


def _over(common: _Record, record: _Record, vocabulary: Vocabulary) -> _Record:
    own = {match.slot for key in record if (match := vocabulary.match(str(key)))}
    kept = {
        k: v for k, v in common.items() if not (m := vocabulary.match(str(k))) or m.slot not in own
    }
    return {**kept, **record}


def _by_column(
    origin: str, record: dict[object, object], vocabulary: Vocabulary
) -> Iterator[_Record]:
    """A list where one value belongs holds that value for each of many instances."""
    lists = {key: value for key, value in record.items() if is_list(value)}
    slots = {key: match.slot for key in lists if (match := vocabulary.match(str(key)))}
    lengths = {key: len(lists[key]) for key, slot in slots.items() if not is_whole_list(slot)}
    if len(set(lengths.values())) > 1:
        raise InputError(f"{origin}: the lists differ in length: {lengths}")
    count = max(lengths.values(), default=1)
    others = [key for key in lists if key not in slots and lengths and len(lists[key]) == count]
    for index in range(count):
        yield record | {key: lists[key][index] for key in (*lengths, *others)}


def _pairs(record: _Record, vocabulary: Vocabulary) -> Iterator[tuple[str, object]]:
    """Yield one instance's values under flat names."""
    ours = VERSION_FIELD in record and isinstance(record.get("parameters"), Mapping)
    keys = list(map(str, record))
    old_results = result_columns(keys) - unexplained_columns(keys) if ours else set()
    for index, (key, value) in enumerate(record.items()):
        name = str(key).strip()
        if index in old_results and name not in ("parameters", UNREAD_FIELD, VERSION_FIELD):
            continue
        if value is None or isinstance(value, str | float | int):
            yield name, value
        elif match := vocabulary.match(name):
            if is_whole_list(match.slot) and is_list(value):
                yield from _numbered(match, value)
            else:
                yield name, value
        elif name == "variables" or not (slots := _slots(value, vocabulary)):
            yield name, value
        elif isinstance(value, Mapping):
            yield from _pairs(value, vocabulary)
        elif all(map(is_whole_list, slots)) and _is_records(value):
            # One object a buyer: {"buyers": [{"R": 1, "hB": 2}, ...]}.
            for inner in dict.fromkeys(inner for entry in value for inner in entry):
                values = [entry.get(inner) for entry in value]
                if match := vocabulary.match(str(inner)):
                    yield from _numbered(match, values)
                else:
                    yield f"{name}.{inner}", values
        else:
            yield name, value


def _numbered(match: Match, values: Sequence[object]) -> Iterator[tuple[str, object]]:
    for position, value in enumerate(values, start=1):
        yield match.numbered(position), value
