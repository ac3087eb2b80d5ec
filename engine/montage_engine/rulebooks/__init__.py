"""A folder for each venue. `nasdaq` and `options` hold what several venues share."""
