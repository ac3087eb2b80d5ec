"""What BOX, RAES, ISE and Amex share."""
