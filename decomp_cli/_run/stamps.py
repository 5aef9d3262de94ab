"""What made a run's outputs, kept in a hidden file beside the first of them for `--if-changed`."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from decomp_cli._version import VERSION


def place(outputs: Sequence[Path]) -> Path:
    return outputs[0].with_name(f".{outputs[0].name[:200]}.decomp")


def stamp(spec: Mapping[str, Any], data: Mapping[str, str], contents: Mapping[Path, bytes]) -> bytes:
    # An install from git changes the code without changing the version.
    package = Path(__file__).parents[1]
    program = b"".join(
        path.read_bytes() for path in sorted(package.rglob("*")) if path.is_file() and path.suffix != ".pyc"
    )
    made = {
        "program": [VERSION, _digest(program)],
        "spec": _digest(json.dumps(spec).encode()),
        "data": data,
        "outputs": [_digest(content) for content in contents.values()],
    }
    return json.dumps(made).encode()


def current(spec: Mapping[str, Any], data: Mapping[str, str], outputs: Sequence[Path]) -> bool:
    """An output that was edited or removed is out of date too."""
    try:
        return place(outputs).read_bytes() == stamp(spec, data, {path: path.read_bytes() for path in outputs})
    except OSError:
        return False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
