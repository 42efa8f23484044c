// New weights and colours for states that are already there, and for the moves into them.
UNWIND range(0, size($node) - 1) AS i
MATCH (state) WHERE elementId(state) = $node[i]
SET state.p = $p[i], state.weight = $weight[i], state.colors = $colors[i]
WITH state
MATCH (state)<-[move:MOVE]-()
SET move.weight = state.weight
