"""Logistic regression with a Gaussian prior, by Newton's method."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hornbeam.learners.arrays import Ids, Mask, Numbers

_BLOCK = 512
_MOST_STEPS = 25
_TOLERANCE = 0.25  # in units of log-likelihood

# Takes weights. Gives the negative log-likelihood, and a function for its gradient and Hessian.
_Loss = Callable[[Numbers], tuple[float, Callable[[], tuple[Numbers, Numbers]]]]


class Sample(NamedTuple):
    """A column of `features` for each candidate, which stands for `counts` of its like."""

    features: Numbers
    counts: Numbers
    is_answer: Mask


def fit_softmax(sample: Sample, lengths: Ids, prior: Numbers, precision: float) -> Numbers:
    """Conditional logit: candidates compete within groups, which have those lengths."""
    features, starts = sample.features, np.cumsum(lengths) - lengths
    answers = np.add.reduceat(sample.is_answer, starts, dtype=float)
    observed = features[:, sample.is_answer].sum(axis=1, dtype=float)

    def loss(weights: Numbers) -> tuple[float, Callable[[], tuple[Numbers, Numbers]]]:
        scores = linear(weights, features)
        scores -= np.maximum.reduceat(scores, starts).repeat(lengths)
        odds = np.exp(scores) * sample.counts
        totals = np.add.reduceat(odds, starts)

        def derivatives() -> tuple[Numbers, Numbers]:
            chances = (odds / totals.repeat(lengths)).astype(np.float32)
            means = np.add.reduceat(features * chances, starts, axis=1)
            spread = features - means.repeat(lengths, axis=1)
            spread *= np.sqrt(chances * answers.repeat(lengths))
            return (means * answers).sum(axis=1) - observed, _products(spread, spread)

        return float(answers @ np.log(totals) - scores[sample.is_answer].sum()), derivatives

    return _minimize(loss, prior, precision)


def fit_logistic(sample: Sample, prior: Numbers, precision: float) -> Numbers:
    features, counts, is_answer = sample

    def loss(weights: Numbers) -> tuple[float, Callable[[], tuple[Numbers, Numbers]]]:
        scores = linear(weights, features)

        def derivatives() -> tuple[Numbers, Numbers]:
            chances = sigmoid(scores)
            spread = features * (counts * chances * (1 - chances))
            gradient = (features * (counts * (chances - is_answer))).sum(axis=1)
            return gradient, _products(spread, features)

        return float((counts * (np.logaddexp(0, scores) - scores * is_answer)).sum()), derivatives

    return _minimize(loss, prior, precision)


def linear(weights: Numbers, features: Numbers) -> Numbers:
    """Not by BLAS, whose threads cost more than they save here, and far more on a busy machine."""
    scores: Numbers = np.einsum("f,fn->n", weights.astype(features.dtype), features)
    return scores


def _products(left: Numbers, right: Numbers) -> Numbers:
    """`left @ right.T`, in blocks that are too small for BLAS to start its threads."""
    total = np.zeros((len(left), len(right)))
    for start in range(0, left.shape[1], _BLOCK):
        total += left[:, start : start + _BLOCK] @ right[:, start : start + _BLOCK].T
    return total


def sigmoid(scores: Numbers) -> Numbers:
    return np.exp(-np.logaddexp(0, -scores))


def _minimize(loss: _Loss, prior: Numbers, precision: float) -> Numbers:
    """A step that does not lower the loss is halved."""
    weights = prior
    least, derivatives = loss(weights)
    for _ in range(_MOST_STEPS):
        gradient, hessian = derivatives()
        gradient = gradient + precision * (weights - prior)
        step = np.linalg.solve(hessian + precision * np.eye(len(prior)), gradient)
        while gradient @ step > _TOLERANCE:
            value, derivatives = loss(weights - step)
            value += precision * float(((weights - step - prior) ** 2).sum()) / 2
            if value < least:
                break
            step /= 2
        else:
            break
        weights, least = weights - step, value
    return weights
