"""From the options that weigh the flux space to a Weight, and the report of its fit."""
