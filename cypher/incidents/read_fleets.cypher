// Every network's name, with its cars.
MATCH (network:Network) WHERE network.mlneigs IS NOT NULL
RETURN network.name AS network,
       COLLECT {
         MATCH (car:Car {network: network.name}) WHERE car.mlneigs IS NOT NULL RETURN car.json ORDER BY car.call_sign
       } AS cars
