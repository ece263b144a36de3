"""Files as instruments and data collectors write them."""
