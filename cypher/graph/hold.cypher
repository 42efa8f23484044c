// Makes an open transaction show in graph/held. It locks nothing.
RETURN 1
