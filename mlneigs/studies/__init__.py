"""The paper's comparison, experiment and figures."""
