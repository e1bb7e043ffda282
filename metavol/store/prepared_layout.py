"""The names in a prepared network's file, which writing and reading share.

An array is stored as `PART.NAME`, and the rest in one JSON record. The names in these tuples are both the
stored ones and those of the attributes that they fill. They and their order belong to the format.
"""

# The keys of the record's "network".
NETWORK_KEYS = (
    "name",
    "maximize",
    "sha256",
    "reactions",
    "rows",
    "gene_rules",
    "genes",
    "gene_names",
    "exchanges",
    "notices",
    "reaction_names",
    "subsystems",
    "metabolite_names",
)
# The keys of the record that are fields of `Prepared`.
PREPARED_KEYS = ("status", "conditions", "summary", "warnings", "fingerprint")
PREPARED_KEYS_SINCE_4 = ("tables", "is_projected", "ceiling", "legacy")

# The arrays of each part, by what they run over.
NETWORK_PER_ROW = ("row_lower", "row_upper", "is_balance")
NETWORK_PER_REACTION = ("lower", "upper", "objective")
POLYTOPE_PER_VARIABLE = ("wall_lower", "wall_upper", "lower", "upper")
POLYTOPE_PER_VARIABLE_SINCE_2 = ("centre", "radius")
EMBEDDING_PER_COLUMN = ("variable", "scale", "offset")
RANGE_PER_REACTION = ("minimum", "maximum")
WEIGHT_PER_STATISTIC = ("targets", "multipliers", "compliances")
WEIGHT_PER_MEASUREMENT = ("columns", "factors", "means", "sds")
# Of the network at an earlier stage, "model" or "origin", only the limits are stored.
STAGE_PER_REACTION = ("lower", "upper")
STAGE_PER_ROW = ("row_lower", "row_upper")
SPARSE_MATRIX = ("data", "indices", "indptr")
