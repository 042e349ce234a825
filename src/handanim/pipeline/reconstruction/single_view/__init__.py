"""What stands in for the second view when one camera filmed the take."""
