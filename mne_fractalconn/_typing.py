"""Names for the types that recur in signatures."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Band: TypeAlias = float | Sequence[float] | None
Blocks: TypeAlias = str | Sequence[str] | None
Indices: TypeAlias = tuple[Any, Any] | None
Names: TypeAlias = Sequence[str] | None
NoiseRank: TypeAlias = dict[str, int] | str | None
Octaves: TypeAlias = int | Sequence[int] | Sequence[Sequence[int]] | None
ReferenceTo: TypeAlias = str | Sequence[str] | None
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
Verbose: TypeAlias = bool | str | int | None
Clean: TypeAlias = bool | str | Iterable[str]
Windows: TypeAlias = Sequence[float] | Sequence[Sequence[float] | None] | None
