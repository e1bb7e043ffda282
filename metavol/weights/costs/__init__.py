"""From --expression and --costs to what a unit of each reaction's flux costs."""
