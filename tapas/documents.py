"""Small files that users write by hand."""

import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from tapas.errors import FileError


def read_document(path: Path) -> Any:
    """The contents of a YAML or JSON file. Both parsers would silently drop a repeated key."""
    try:
        content = path.read_bytes()
        if path.suffix.lower() == ".json":
            return json.loads(content, object_pairs_hook=_json_object)
        return yaml.load(content, _Loader)
    except OSError as error:
        raise FileError(f"Can't read {path}: {error.strerror}.") from None
    except RecursionError:
        raise FileError(f"{path} can't be parsed: it is nested too deeply.") from None
    except (ValueError, yaml.YAMLError) as error:
        raise FileError(f"{path} can't be parsed: {' '.join(str(error).split())}") from None


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        _require_distinct(key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode))
        return super().construct_mapping(node, deep)


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _require_distinct(key for key, _ in pairs)
    return dict(pairs)


def _require_distinct(keys: Iterable[str]) -> None:
    for key, count in Counter(keys).items():
        if count > 1:
            raise ValueError(f"the key {key!r} stands there {count} times.")
