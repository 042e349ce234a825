"""A feed-forward net with one hidden layer. scikit-learn trains it, and plain arrays run it."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.extras import require
from handanim.core.progress import Progress

HIDDEN_UNITS = 50
_LEARNING_RATES = (4e-3, 4e-3, 1.2e-3, 2.5e-4)
_BATCH = 200
_USUAL_QUANTILE = 0.995


@dataclass(frozen=True, eq=False)
class Net:
    centre: Floats
    whitening: Floats
    usual: Floats
    """The distance from the centre, after whitening, within which nearly all training inputs lay."""
    hidden: Floats
    hidden_bias: Floats
    output: Floats
    output_bias: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return np.tanh(self.whitened(inputs) @ self.hidden + self.hidden_bias) @ self.output + self.output_bias

    def whitened(self, inputs: Floats) -> Floats:
        return (inputs - self.centre) @ self.whitening

    def novelty(self, inputs: Floats) -> Floats:
        """Above 1 for an input unlike those that it was trained on."""
        return np.linalg.norm(self.whitened(inputs), axis=-1) / self.usual


def untrained(inputs: Floats, outputs: Floats, floor: float, random: np.random.Generator) -> Net:
    """Directions in which the inputs spread less than `floor` stay small, since they are mostly noise."""
    variances, axes = np.linalg.eigh(np.cov(inputs.T))
    centre = inputs.mean(axis=0)
    whitening = axes / np.sqrt(np.maximum(variances, 0) + floor**2)
    usual = np.quantile(np.linalg.norm((inputs - centre) @ whitening, axis=1), _USUAL_QUANTILE)
    hidden = random.normal(0, 0.3 / usual, (inputs.shape[1], HIDDEN_UNITS))
    output = random.normal(0, 0.02, (HIDDEN_UNITS, outputs.shape[1]))
    return Net(centre, whitening, np.asarray(usual), hidden, np.zeros(HIDDEN_UNITS), output, outputs.mean(axis=0))


def trained(net: Net, inputs: Floats, outputs: Floats, epochs: int, seed: int, stage: str, progress: Progress) -> Net:
    """Go on from the weights of `net`, with Adam at a falling rate."""
    regressor = require("sklearn.neural_network").MLPRegressor
    seen = net.whitened(inputs).astype(np.float32)
    wanted = outputs.astype(np.float32)
    weights = [net.hidden, net.output, net.hidden_bias, net.output_bias]
    batch = min(_BATCH, len(seen))
    shuffling = np.random.RandomState(seed)  # a bare seed would repeat one order in every epoch
    for rate, some in zip(_LEARNING_RATES, np.array_split(np.arange(epochs), len(_LEARNING_RATES)), strict=True):
        # A regressor's rate cannot be changed, so each rate gets its own, which takes over the weights.
        model = regressor(
            hidden_layer_sizes=(HIDDEN_UNITS,),
            activation="tanh",
            learning_rate_init=rate,
            batch_size=batch,
            random_state=shuffling,
        ).partial_fit(seen[:batch], wanted[:batch])
        for own, given in zip([*model.coefs_, *model.intercepts_], weights, strict=True):
            own[...] = given
        for epoch in some:
            progress(stage, int(epoch), epochs)
            model.partial_fit(seen, wanted)
        weights = [*model.coefs_, *model.intercepts_]
    progress(stage, epochs, epochs)
    return replace(net, hidden=weights[0], output=weights[1], hidden_bias=weights[2], output_bias=weights[3])
