"""From future payments to what is booked: their timing, their distribution and one-year risk."""
