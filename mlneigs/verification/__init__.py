"""Checks a result from the network and the scenario alone. No search here is shared with a method."""

from mlneigs.verification.checks import plan_problems, verify
from mlneigs.verification.verdict import Check, Verdict

__all__ = ["Check", "Verdict", "plan_problems", "verify"]
