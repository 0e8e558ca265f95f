"""The score model: gathering labelled candidates, and the regression over them."""
