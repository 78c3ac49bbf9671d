"""Reading RLBench's pickles as plain data.

Every class and function that a pickle names is replaced by a stand-in that only keeps its
arguments, NumPy's included. So nothing is imported or called, and an array is no larger than
the bytes that the file holds for it.
"""

import io
import pickle
import pickletools
import re
from typing import Any

import numpy as np


class Instance:
    """An object of one of RLBench's classes. `state` holds its attributes."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _Array(Instance): ...


class _Buffer(Instance): ...


class _Scalar(Instance): ...


class _Latin1(Instance): ...


class _Mapping(dict[Any, Any]):
    def __init__(self, *arguments: Any) -> None: ...

    def __setstate__(self, state: Any) -> None: ...


_STAND_INS = {
    r"rlbench(\.\w+)* (Demo|\w*Observation\w*)": Instance,
    r"numpy (ndarray|dtype)|(copy_?reg) _reconstructor": Instance,
    r"(builtins|__builtin__) (object|bytes)": Instance,
    r"numpy\._?core\.multiarray _reconstruct": _Array,
    r"numpy\._?core\.multiarray scalar": _Scalar,
    r"numpy\._?core\.numeric _frombuffer": _Buffer,
    r"_codecs encode": _Latin1,
    r"collections OrderedDict": _Mapping,
}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        for pattern, stand_in in _STAND_INS.items():
            if re.fullmatch(pattern, f"{module} {name}"):
                return stand_in
        raise pickle.UnpicklingError(f"it asks to run {module}.{name}, which was refused")


def load(data: bytes) -> Any:
    """The pickle's content, with stand-ins. Raises whatever `pickle` does on damage."""
    # The unpickler allocates for stated lengths and memo slots before it looks at the data.
    for opcode, argument, _ in pickletools.genops(data):
        if opcode.name in ("PUT", "LONG_BINPUT", "FRAME") and int(argument or 0) > len(data):
            raise pickle.UnpicklingError("it states a size larger than itself")
    return _Unpickler(io.BytesIO(data)).load()


def plain(value: Any) -> Any:
    """A stand-in for an array or scalar of numbers as the real thing; anything else as it is."""
    if isinstance(value, _Array):
        _, shape, dtype, fortran, data = value.state
        order = "F" if fortran else "C"
    elif isinstance(value, _Buffer):
        data, dtype, shape, order = value.arguments[:4]
    elif isinstance(value, _Scalar):
        (dtype, data), shape, order = value.arguments, (), "C"
    else:
        return value
    if not re.fullmatch(r"[biuf][1248]", dtype.arguments[0]):
        return None
    if isinstance(data, _Latin1):
        data = data.arguments[0].encode("latin1")
    kind = (">" if dtype.state[1] == ">" else "<") + dtype.arguments[0]
    values = np.frombuffer(b"" if isinstance(data, Instance) else data, kind)
    return values.reshape(shape, order="F" if order == "F" else "C")[()]
