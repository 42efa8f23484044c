// Some roads of a profile that is not published yet.
UNWIND $roads AS road
CREATE (:RoadTimes {mlneigs: $traffic, from: road[0], to: road[1], source_id: road[2], twin: road[3],
                    begin: road[4], end: road[5], seconds: road[6], spread: road[7], police: road[8]})
