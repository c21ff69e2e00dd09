"""The per-trial numbers from which claims are judged: one value for each seed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, NDArray

from brian_models.errors import unknown

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Condition:
    """What is recorded of one of a figure's runs. `condition["name"]` is a `Sample`."""

    protocol: str
    preset: str | None
    settings: Mapping[str, str]  # what the figure sets, with units, beyond the preset
    derived: tuple[str, ...]  # the parameters that those settings moved, such as a size
    dt: float  # in seconds
    planned: int  # the number of trials at the figure's scale
    seeds: tuple[int, ...]
    numbers: Mapping[str, Sequence[Any]] = field(repr=False)
    stated: tuple[str, ...] = ()  # as in its `Need`

    def __getitem__(self, name: str) -> "Sample":
        if name not in self.numbers:
            raise unknown("score", name, self.numbers)
        return Sample(self.seeds, np.array(self.numbers[name], float), (self,))

    def __contains__(self, name: str) -> bool:
        return name in self.numbers


Scores = Mapping[Any, Condition]


class Sample(NDArrayOperatorsMixin):
    """A number, or a short list of them, for each seed.

    Arithmetic, comparisons and NumPy's ufuncs pair samples on their common seeds, and give a
    sample. Other NumPy functions give plain arrays, which the checks refuse: so no seed can count
    twice.
    """

    def __init__(
        self, seeds: Iterable[int], values: ArrayLike, conditions: Iterable[Condition] = ()
    ) -> None:
        self.seeds, self.values = tuple(seeds), np.asarray(values)
        self.conditions = tuple(dict.fromkeys(conditions))
        if self.values.shape[:1] != (len(set(self.seeds)),) or len(self.seeds) != len(self.values):
            raise ValueError("A sample has one value for each seed. Average within a seed first.")

    def __len__(self) -> int:
        return len(self.seeds)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __bool__(self) -> bool:
        raise TypeError("A sample is neither true nor false.")

    def __repr__(self) -> str:
        return f"Sample({self.seeds}, {self.values.tolist()})"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__":
            return getattr(ufunc, method)(*map(np.asarray, inputs), **options)
        samples = paired(*(own for own in inputs if isinstance(own, Sample)))
        values = (sample.values for sample in samples)
        operands = [next(values) if isinstance(own, Sample) else own for own in inputs]
        return Sample(samples[0].seeds, ufunc(*operands), conditions_of(samples))

    def __getitem__(self, index: Any) -> "Sample":
        """`sample[:, 2]` picks from each seed's list."""
        if not isinstance(index, tuple) or index[0] != slice(None):
            raise TypeError("Pick from each seed's list, as in [:, 0], or index its `values`.")
        return Sample(self.seeds, self.values[index], self.conditions)

    def each(self, function: Callable[[Any], ArrayLike]) -> "Sample":
        """`function` of each seed's value, such as `np.mean` or `np.min` of its list."""
        return Sample(self.seeds, np.array([function(v) for v in self.values]), self.conditions)

    def where(self, kept: "Sample") -> "Sample":
        """For a claim about some networks alone, such as those that have learnt."""
        own, kept = paired(self, kept)
        seeds = [seed for seed, keep in zip(own.seeds, kept.values, strict=True) if keep]
        return Sample(seeds, own.values[kept.values.astype(bool)], conditions_of([own, kept]))

    def defined(self) -> "Sample":
        return self.where(Sample(self.seeds, np.isfinite(self.values)))

    def mean(self) -> float:
        """Over the seeds that have a value."""
        values = self.values[np.isfinite(self.values)]
        return float(values.mean()) if values.size else np.nan


def conditions_of(things: Iterable[Any]) -> tuple[Condition, ...]:
    """Those that samples or checks rest on, once each."""
    return tuple(dict.fromkeys(c for own in things for c in getattr(own, "conditions", ())))


def paired(*samples: Sample) -> list[Sample]:
    """The samples on their common seeds."""
    seeds = sorted(set(samples[0].seeds).intersection(*(own.seeds for own in samples)))
    return [
        Sample(seeds, own.values[[own.seeds.index(seed) for seed in seeds]], own.conditions)
        for own in samples
    ]


def by_seed(samples: Iterable[Sample], function: Callable[[Any], ArrayLike] = np.mean) -> Sample:
    """Several conditions as one sample: `function` of each seed's values in all of them."""
    common = paired(*samples)
    stacked = np.stack([own.values for own in common], axis=1)
    return Sample(common[0].seeds, stacked, conditions_of(common)).each(function)


def slope(x: Sequence[float], samples: Iterable[Sample]) -> Sample:
    """Each seed's least-squares slope against `x`, for a claim of a trend."""
    centred = np.asarray(x, float) - np.mean(x)
    return by_seed(samples, lambda y: (y - y[0]) @ centred / (centred @ centred))
