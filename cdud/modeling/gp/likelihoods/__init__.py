"""How a result arises from the true response: as a number, a bound, a pass, or a mishap."""
