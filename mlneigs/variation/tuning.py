"""The numbers that steer planning for times that vary. The bounds that are stated do not depend on them."""


class VariationTuning:
    cushions = (2, 1, 3, 0.5, 1.5, 4.5, -1)
    """Time to spare at each post, in deviations of the gap between unit and attacker. Likely winners come first."""
    fewest_draws, most_searched, most_draws = 16, 200, 1000
    """With fewer draws a mean says nothing. More in the search slow its LP, and more in all hardly narrow the mean."""
    rounds = 30
    """The search gets as many draws as leave it time for about this many rounds."""
    clearly = 2.5
    """A candidate drops out when it is this many standard errors behind, which the best seldom is by chance."""
    escapes, replies = 6, 6
    """The attacker's routes in each draw, and the police's plans, in one round. The exact search costs the same."""
    patience = 3
    """Rounds in a row without anything new that end the search. The police's replies are random."""
    steady = 0.5
    """The attacker replies to a mix of the equilibrium and this much of the best lottery, which keeps routes of use."""
    negligible = 1e-3
    """Less likely plans are left out, since every plan slows the attacker's reply in every draw."""
