"""Routes seen so far, indexed so that a changed plan can be tried against all of them at once."""

from collections.abc import Iterable

from mlneigs.strategies import Plan, Route, Stay


class KnownRoutes:
    """A growing list of routes, which are named by their positions in it. Spread routes are left out."""

    def __init__(self, routes: Iterable[Route | None]) -> None:
        self.routes: list[Route] = []
        self._visits: dict[str, list[tuple[int, int]]] = {}
        for route in routes:
            if route is not None and route.spread is None:
                self.add(route)

    def add(self, route: Route) -> None:
        for junction, tick in route.stops:
            self._visits.setdefault(junction, []).append((tick, len(self.routes)))
        self.routes.append(route)

    def met_by(self, stays: Iterable[Stay]) -> set[int]:
        return {
            position
            for junction, t_in, t_out in stays
            for tick, position in self._visits.get(junction, ())
            if t_in <= tick <= t_out
        }

    def caught_by(self, plan: Plan) -> set[int]:
        return set().union(*map(self.met_by, plan.guarding))
