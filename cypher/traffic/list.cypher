// Every whole traffic profile, or the one with a name.
MATCH (traffic:Traffic) WHERE traffic.mlneigs IS NOT NULL AND ($name IS NULL OR traffic.name = $name)
RETURN traffic.mlneigs AS key, traffic.name AS name, traffic.network AS network, traffic.format AS format,
       traffic.roads AS roads, traffic.periods AS periods, traffic.length_share AS length_share,
       traffic.cycle AS cycle, toString(traffic.loaded) AS loaded, traffic.fingerprint AS fingerprint,
       traffic.file AS file, traffic.margin AS margin, traffic.margin_percent AS margin_percent,
       traffic.unit_speed AS unit_speed, traffic.attacker_speed AS attacker_speed,
       traffic.hours_without_data AS hours_without_data
ORDER BY name
