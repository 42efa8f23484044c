// The addresses, named places and pedestrian crossings of a network, as columns.
MATCH (place:Place {mlneigs: $network})
RETURN collect(coalesce(place.kind, 'place')) AS kind, collect(coalesce(place.name, '')) AS name,
       collect(coalesce(place.detail, '')) AS detail, collect(coalesce(place.lat, NaN)) AS lat,
       collect(coalesce(place.lon, NaN)) AS lon
