"""Saying what probably went wrong, where the data supports it.

Some words recur throughout:

importance
    A factor on each row's weight: 1 as a rule, and 0 for a row that is freed.
base
    Each row's importance before any is freed. It differs from 1 where groups are reweighted.
case
    A problem at its least-squares minimum, with the explanations that were applied to it.
view
    An estimate from which the gains of explanations are worked out linearly.
"""
