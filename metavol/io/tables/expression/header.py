"""Finding the header of a table of expression, and what a heading says that its column holds."""

import re

from metavol.errors import InputError
from metavol.io.tables.decimals import as_number
from metavol.io.tables.expression.sheet import Sheet
from metavol.io.tables.grid import IsKnown
from metavol.io.tables.headings import normalize_heading

# Cells that say that a gene was not measured.
BLANKS = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "-", "–", "."})
_ID_WORDS = (
    "genes?|ids?|identifier|names?|symbols?|entrez|ncbi|ensembl|ensg|hgnc|hugo|mgi|refseq|uniprot|locus|tag|orf"
    "|features?|probe|probeset|ref(?<=idref)|target(?=id)|transcript(?=[sinvlbe])s?|protein(?=[il])|accession"
    "|stable|official|external|tracking|bnumber|row"
)
# What featureCounts, RSEM, Salmon, BioMart, DESeq2, edgeR and limma write beside the values.
_ANNOTATION_WORDS = (
    "length|len|width|size|effective|eff|exonic|exons?|cds|tx|start|end|stop|tss|position|pos|bp|kb|strand|chr"
    "|chrom|chromosome|scaffold|seqnames|gc|content|percent(age)?|version|description|(bio)?type|tax|taxon(omy)?"
    "|index|number|no|nr|rank|mw|molecular|mol|weight|kda|omim|mim|basemean|log2?(foldchange|fc)|foldchange"
    "|lfcse|stat|[pq]val(ue)?|padj|adjpval|fdr|logcpm|aveexpr"
)
_ID_HEADING = re.compile(f"(?:{_ID_WORDS})+")
_ANNOTATION_HEADING = re.compile(f"(?:{_ID_WORDS}|{_ANNOTATION_WORDS})+")
# No heading, or the one that pandas or R makes up for a first column that has none.
_NO_HEADING = re.compile(r"|Unnamed: \d+|\.\.\.\d+")
# A longer heading is a sentence, and too slow to match.
_LONGEST_HEADING = 40


def is_id_heading(heading: str) -> bool:
    return bool(_ID_HEADING.fullmatch(normalize_heading(heading)[:_LONGEST_HEADING]))


def is_annotation_heading(heading: str) -> bool:
    """Whether it says that its column describes the genes, as Length, Start and Entrez ID do."""
    return bool(_ANNOTATION_HEADING.fullmatch(normalize_heading(heading)[:_LONGEST_HEADING]))


def is_unheaded(heading: str) -> bool:
    return bool(_NO_HEADING.fullmatch(heading))


def is_text(cell: str) -> bool:
    """Whether it is neither a number nor a blank."""
    return cell.lower() not in BLANKS and as_number(cell) is None


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def _has_values(cells: list[str]) -> bool:
    return not cells[0].startswith("#") and any(as_number(cell) is not None for cell in cells[1:])


def _names_a_gene(cells: list[str], is_known: IsKnown) -> bool:
    """Past the first cell a number is a value, even if some gene has it for its id."""
    return is_known(cells[0]) or any(is_known(cell) and is_text(cell) for cell in cells[1:])


def find_header(sheet: Sheet, is_known: IsKnown) -> tuple[list[str], int]:
    """A heading for each column, and the index of the row after them. With no header they are all empty."""
    if sheet.header is not None:
        return sheet.header, 0
    rows = sheet.sample()
    with_values = [i for i, cells in enumerate(rows) if _has_values(cells)]
    if not with_values:
        raise InputError(
            "It has no row with a gene and its expression. Give a row a gene, a column a profile."
        )
    first_gene = next((i for i in with_values if _names_a_gene(rows[i], is_known)), len(rows))
    # The last rows are data for certain, where the first may be titles or headings that are numbers.
    data = [rows[i] for i in with_values[len(with_values) // 2 :]]
    width = max(len(_trimmed(cells)) for cells in data)
    is_short = len(_trimmed(rows[with_values[0]])) == width - 1 and all(len(cells) >= width for cells in data)

    def is_headed_as_ids(i: int) -> bool:
        return any(is_id_heading(cell) for cell in rows[i])

    def may_be_header(i: int) -> bool:
        starts_the_table = i == with_values[0] and (is_unheaded(rows[i][0]) or (is_short and sheet.is_text))
        return i < with_values[0] or starts_the_table or (i < first_gene and is_id_heading(rows[i][0]))

    def likeness(i: int) -> tuple[bool, int, bool, int]:
        """A title is too short, and a row of units or of groups repeats itself."""
        headings = set(rows[i]) - {""}
        is_comment = rows[i][0].startswith("#")
        return is_headed_as_ids(i) and len(headings) > 1, min(len(headings), width - 1), not is_comment, i

    index = max(filter(may_be_header, range(len(rows))), key=likeness, default=None)
    if index is None or (rows[index][0].startswith("#") and not is_headed_as_ids(index)):
        return [""] * width, 0
    header = _trimmed([rows[index][0].lstrip("# "), *rows[index][1:]])
    return _aligned(header, data, width, sheet.separator), index + 1


def _aligned(header: list[str], data: list[list[str]], width: int, separator: str) -> list[str]:
    """R writes no heading above the row names, so its header is one cell short. Add that cell."""
    if len(header) != width - 1 or not header[0] or any(len(cells) < width for cells in data):
        return header
    if not is_id_heading(header[0]) or any(is_text(cells[1]) for cells in data):
        return ["", *header]
    # The first heading may be that of the first column after all: the further cell is a note, or a decimal.
    is_further_cell_a_value = separator != "," and not any(is_text(cells[width - 1]) for cells in data)
    return ["", *header] if is_further_cell_a_value and any(is_text(cell) for cell in header[1:]) else header
