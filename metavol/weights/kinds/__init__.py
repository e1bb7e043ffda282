"""A file for each option of `WeightOptions`, under the option's name, with a function `terms`."""
