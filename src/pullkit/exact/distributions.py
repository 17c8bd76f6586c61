"""The result type for distributions over copy numbers."""

from dataclasses import dataclass, field

import numpy as np

from pullkit.errors import InputError
from pullkit.exact.lattice import Index
from pullkit.exact.rest import log_sum
from pullkit.models.base import Array, Model


@dataclass(frozen=True, eq=False)
class Distribution:
    """A distribution over copy numbers, at rest or at a series of times.

    Attributes
    ----------
    model
        The model that it belongs to.
    log_joint
        Natural log probabilities, with one axis for each species, indexed by copy number.
        A leading axis runs over `times`, if there are any.
    times
        The times, or None for a stationary distribution.
    """

    model: Model
    log_joint: Array = field(repr=False)
    times: Array | None = None

    @property
    def joint(self) -> Array:
        """The joint probabilities. Use `log_joint` for those too small for a float."""
        return np.exp(self.log_joint)

    @property
    def n(self) -> Index:
        """The copy numbers of the reporter."""
        return np.arange(self.log_joint.shape[self.model.reporter - len(self.model.species)])

    @property
    def log_probability(self) -> Array:
        """The natural log probability of each of `n`."""
        return self._log_marginal(self.model.reporter)

    @property
    def probability(self) -> Array:
        """The probability of each of `n`."""
        return np.exp(self.log_probability)

    @property
    def landscape(self) -> Array:
        """-ln P(n), measured from the most probable count."""
        logs = self.log_probability
        return logs.max(axis=-1, keepdims=True) - logs  # type: ignore[no-any-return]

    @property
    def high_fraction(self) -> float | Array:
        """The probability that the reporter is above the barrier."""
        above = self.n > self.model.N * self.model.fixed_points[1]
        return self.probability[..., above].sum(axis=-1)  # type: ignore[no-any-return]

    def marginal(self, species: str) -> Array:
        """The probability of each copy number of one species."""
        if species not in self.model.species:
            raise InputError(f"Unknown species {species!r}. This model has {self.model.species}.")
        return np.exp(self._log_marginal(self.model.species.index(species)))

    def _log_marginal(self, species: int) -> Array:
        if len(self.model.species) == 1:
            return self.log_joint
        return log_sum(self.log_joint, axis=-1 - species)
