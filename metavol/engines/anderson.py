"""Anderson mixing, which speeds up a fixed-point iteration x → x + r(x)."""

from collections import deque

import numpy as np

from metavol.network import Floats

# Successive steps are nearly dependent. So the diagonal of their Gram matrix is raised by this share,
_RIDGE = 1e-6
# and its singular values below this share of the largest count as 0.
_SINGULAR = 1e-12


class Anderson:
    """Remembers the last few steps, and proposes the combination of them with the least residual."""

    def __init__(self, depth: int) -> None:
        self._previous: tuple[Floats, Floats] | None = None
        self._proposal_changes: deque[Floats] = deque(maxlen=depth)
        self._residual_changes: deque[Floats] = deque(maxlen=depth)

    def forget(self) -> None:
        self._previous = None
        self._proposal_changes.clear()
        self._residual_changes.clear()

    def mix(self, proposal: Floats, residual: Floats) -> Floats:
        """proposal − Σ γ_k Δproposal_k, with γ minimising |residual − Σ γ_k Δresidual_k|.

        `proposal` is the plain iteration's next point. `residual` only judges steps, so it may be r(x) in any
        weighting, or just a part of it.
        """
        if self._previous is not None:
            previous_proposal, previous_residual = self._previous
            self._proposal_changes.append(proposal - previous_proposal)
            self._residual_changes.append(residual - previous_residual)
        self._previous = proposal, residual
        if not self._proposal_changes:
            return proposal
        residual_changes = np.array(self._residual_changes).reshape(len(self._residual_changes), -1)
        gram = residual_changes @ residual_changes.T
        gram[np.diag_indices_from(gram)] *= 1 + _RIDGE
        gamma = np.linalg.lstsq(gram, residual_changes @ residual.ravel(), rcond=_SINGULAR)[0]
        mixed = proposal.copy()
        for coefficient, change in zip(gamma, self._proposal_changes, strict=True):
            mixed -= coefficient * change
        return mixed
