import subprocess
import sys


def test_an_assignment_is_solved_without_importing_scipy_optimize_which_still_works_afterwards():
    code = """
import sys
from mlneigs.base.assignment import linear_sum_assignment as ours
assert "scipy.optimize" not in sys.modules
from scipy.optimize import linear_sum_assignment as theirs
print(ours([[4, 1], [2, 9]])[1], theirs([[4, 1], [2, 9]])[1])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[1 0] [1 0]"
