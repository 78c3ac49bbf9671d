"""Small files that users write by hand."""

import json
from pathlib import Path
from typing import Any

import yaml

from tapas.errors import FileError


def read_document(path: Path) -> Any:
    """The contents of a YAML or JSON file."""
    try:
        content = path.read_bytes()
        return json.loads(content) if path.suffix.lower() == ".json" else yaml.safe_load(content)
    except OSError as error:
        raise FileError(f"Can't read {path}: {error.strerror}.") from None
    except (ValueError, yaml.YAMLError) as error:
        raise FileError(f"{path} can't be parsed: {' '.join(str(error).split())}") from None
