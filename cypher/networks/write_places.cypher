// One batch of addresses, named places and pedestrian crossings, given as columns.
UNWIND range(0, size($name) - 1) AS i
CREATE (:Place {mlneigs: $network, kind: $kind[i], name: $name[i], detail: $detail[i], lat: $lat[i], lon: $lon[i]})
