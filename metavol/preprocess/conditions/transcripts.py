"""Which of a model's genes are transcripts of one gene, as 18.1 and 18.2 are of 18."""

import re
from collections import defaultdict
from collections.abc import Iterable

_ENSEMBL_VERSION = re.compile(r"((?:G_)?ENS[A-Z]*[GTP]\d{6,})\.\d+")
# An id such as 18.1, or 18_AT1 as BiGG spells it.
_NUMBERED = re.compile(r"(.+)\.(\d+)|(.+)_AT\d+")
# A gene has few transcripts. Numbers past these count the genes of a genome or a cosmid, as in orf19.1234.
_TRANSCRIPT_NUMBER = re.compile(r"[1-9]\d?")
# After a word such as this, as in fig|83333.1.peg.4, a number counts genes however small it is.
_FEATURE_TYPE = re.compile(r"(?i)(.*[\W_])?(peg|cds|rna|orf|gene)")


def without_version(gene: str) -> str:
    """An Ensembl id without its version, and any other id as it is."""
    match = _ENSEMBL_VERSION.fullmatch(gene)
    return match[1] if match else gene


def transcripts_by_gene(ids: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The ids that each gene's id covers, in their order."""
    transcripts: dict[str, list[str]] = defaultdict(list)
    # What comes before a number that counts genes is the name of a genome, and not of a gene.
    genomes = set()
    for transcript in ids:
        if (gene := without_version(transcript)) != transcript:
            transcripts[gene].append(transcript)
        elif match := _NUMBERED.fullmatch(transcript):
            gene, number = match[1] or match[3], match[2]
            transcripts[gene].append(transcript)
            if number and (_FEATURE_TYPE.fullmatch(gene) or not _TRANSCRIPT_NUMBER.fullmatch(number)):
                genomes.add(gene)
    return {gene: tuple(covered) for gene, covered in transcripts.items() if gene not in genomes}
