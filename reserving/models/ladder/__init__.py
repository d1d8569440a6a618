"""The chain ladder's development factors, which Mack, Bornhuetter-Ferguson and Cape Cod share."""
