"""What follows from a fit: parameters, power, IAM, exergy and transients."""
