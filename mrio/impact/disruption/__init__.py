"""Production and transport disruptions by minimum information gain (Oosterhaven, Bouwmeester and Nozaki 2014)."""
