"""Lay out the map that `--map example:e_coli_core` names, and write it into the package.

A point is x + iy, with y running down. Equations and genes come from the example model.
"""

import cmath
import json
import math
from pathlib import Path

from metavol.io.gene_rules import parse_rule
from metavol.io.load import load_network

TARGET = Path(__file__).parents[1] / "metavol" / "io" / "maps" / "e_coli_core.json"
LEFT, RIGHT, UP, DOWN = -1, 1, -1j, 1j
# Labels have a fixed size, so a smaller map reads better at a glance.
SCALE = 0.85
TCA_CENTRE, TCA_RADIUS = 2500 + 1750j, 520


def outward(step):
    """The direction from the centre of the TCA cycle, so many steps on from oxaloacetate."""
    return cmath.rect(1, math.radians(164.4 - 40 * step))


def on_cycle(step):
    return TCA_CENTRE + TCA_RADIUS * outward(step)


# Each has its name, its place, and the side of its label. A prime marks a second node of a metabolite.
METABOLITES = {
    "glc__D_e": ("Glucose (out)", 900 + 110j, RIGHT),
    "g6p_c": ("Glucose-6-P", 900 + 350j, LEFT),
    "f6p_c": ("Fructose-6-P", 900 + 580j, LEFT + 0.8 * UP),
    "fdp_c": ("Fructose-1,6-P2", 900 + 860j, LEFT + 0.8 * DOWN),
    "dhap_c": ("DHAP", 600 + 1130j, LEFT),
    "g3p_c": ("GAP", 900 + 1130j, RIGHT + 0.9 * DOWN),
    "13dpg_c": ("1,3-P2-glycerate", 900 + 1350j, RIGHT),
    "3pg_c": ("3-P-glycerate", 900 + 1560j, RIGHT),
    "2pg_c": ("2-P-glycerate", 900 + 1725j, RIGHT),
    "pep_c": ("PEP", 900 + 1890j, LEFT + 0.5 * UP),
    "pyr_c": ("Pyruvate", 900 + 2180j, RIGHT + 0.9 * UP),
    "6pgl_c": ("6-P-gluconolactone", 1330 + 350j, UP + 0.2 * RIGHT),
    "6pgc_c": ("6-P-gluconate", 1700 + 350j, UP + 0.1 * RIGHT),
    "ru5p__D_c": ("Ribulose-5-P", 2030 + 350j, RIGHT + 0.5 * UP),
    "xu5p__D_c": ("Xylulose-5-P", 1860 + 600j, LEFT + 0.9 * UP),
    "r5p_c": ("Ribose-5-P", 2200 + 600j, RIGHT),
    "g3p_c'": ("GAP", 1860 + 865j, LEFT),
    "s7p_c": ("Sedoheptulose-7-P", 2200 + 865j, RIGHT),
    "e4p_c": ("Erythrose-4-P", 1860 + 1130j, DOWN),
    "f6p_c'": ("Fructose-6-P", 2200 + 1130j, RIGHT),
    "pyr_c'": ("Pyruvate", 1560 + 1538j, LEFT),
    "accoa_c": ("Acetyl-CoA", 1560 + 2180j, RIGHT),
    "oaa_c": ("Oxaloacetate", on_cycle(0), RIGHT),
    "cit_c": ("Citrate", on_cycle(1), DOWN),
    "acon_C_c": ("Aconitate", on_cycle(2), UP),
    "icit_c": ("Isocitrate", on_cycle(3), outward(3)),
    "akg_c": ("2-Oxoglutarate", on_cycle(4), RIGHT + 0.9 * DOWN),
    "succoa_c": ("Succinyl-CoA", on_cycle(5), outward(5)),
    "succ_c": ("Succinate", on_cycle(6), RIGHT + UP),
    "fum_c": ("Fumarate", on_cycle(7), LEFT + UP),
    "mal__L_c": ("Malate", on_cycle(8), LEFT + 2 * UP),
    "glx_c": ("Glyoxylate", 2480 + 1650j, UP),
    "glu__L_c": ("Glutamate", 3440 + 1790j, DOWN),
    "gln__L_c": ("Glutamine", 3440 + 1480j, UP),
    "lac__D_c": ("Lactate", 500 + 2180j, UP),
    "lac__D_e": ("Lactate (out)", 230 + 2180j, UP),
    "acald_c": ("Acetaldehyde", 1330 + 2500j, DOWN),
    "etoh_c": ("Ethanol", 900 + 2500j, DOWN),
    "etoh_e": ("Ethanol (out)", 540 + 2500j, DOWN),
    "actp_c": ("Acetyl-P", 1850 + 2500j, DOWN),
    "ac_c": ("Acetate", 2220 + 2500j, DOWN),
    "ac_e": ("Acetate (out)", 2580 + 2500j, DOWN),
    "o2_e": ("O2 (out)", 2840 + 130j, UP),
    "o2_c": ("O2", 3130 + 130j, UP),
    "nadh_c": ("NADH", 2680 + 350j, LEFT),
    "q8h2_c": ("Ubiquinol", 3090 + 350j, UP),
    "h2o_c": ("H2O", 3560 + 350j, RIGHT),
    "h_e": ("H+ (out)", 3560 + 620j, RIGHT),
    "nadph_c": ("NADPH", 2680 + 740j, DOWN),
    "atp_c": ("ATP", 3560 + 880j, RIGHT),
    "adp_c": ("ADP", 3220 + 880j, LEFT),
}
COFACTORS = {"atp_c": "ATP", "nadh_c": "NADH", "nadph_c": "NADPH", "accoa_c": "Acetyl-CoA", "pep_c": "PEP"}
# Where branches crowd a reaction, its label stands further off.
LABEL_GAPS = {"TKT2": 55, "CYTBD": 55}
HEADINGS = {
    "Glycolysis": 330 + 1540j,
    "Pentose phosphate pathway": 1330 + 190j,
    "Respiration": 3330 + 110j,
    "TCA cycle": 2400 + 2040j,
    "Fermentation": 230 + 2390j,
}


def step(reaction, start, end, side, cofactor="", bow=0):
    """From one metabolite to another, bowed to the side of its label. A cofactor goes on the other side."""
    a, b = METABOLITES[start][1], METABOLITES[end][1]
    return reaction, f"{start} {end}", (a + b) / 2 + bow * side / abs(side), b - a, side, cofactor


def cycle_step(reaction, start, end, number, cofactor=""):
    sagitta = TCA_RADIUS * (1 - math.cos(math.radians(20)))
    return step(reaction, start, end, outward(number + 0.5), cofactor, sagitta)


# Each has its nodes, its middle, its heading there from the first node, its label's side, and its cofactor.
REACTIONS = [
    ("EX_glc__D_e", "glc__D_e", 720 + 110j, LEFT, UP, ""),
    step("GLCpts", "glc__D_e", "g6p_c", RIGHT, "pep_c"),
    step("PGI", "g6p_c", "f6p_c", RIGHT),
    step("PFK", "f6p_c", "fdp_c", RIGHT, "atp_c"),
    step("FBP", "fdp_c", "f6p_c", LEFT, bow=190),
    ("FBA", "fdp_c dhap_c g3p_c", 900 + 960j, DOWN, RIGHT, ""),
    step("TPI", "dhap_c", "g3p_c", DOWN),
    step("GAPD", "g3p_c", "13dpg_c", RIGHT, "nadh_c"),
    step("PGK", "13dpg_c", "3pg_c", RIGHT, "atp_c"),
    step("PGM", "3pg_c", "2pg_c", RIGHT),
    step("ENO", "2pg_c", "pep_c", RIGHT),
    step("PYK", "pep_c", "pyr_c", RIGHT),
    step("PPS", "pyr_c", "pep_c", LEFT, bow=130),
    step("G6PDH2r", "g6p_c", "6pgl_c", DOWN, "nadph_c"),
    step("PGL", "6pgl_c", "6pgc_c", DOWN),
    step("GND", "6pgc_c", "ru5p__D_c", DOWN, "nadph_c"),
    step("RPE", "ru5p__D_c", "xu5p__D_c", LEFT + 0.3 * UP),
    step("RPI", "ru5p__D_c", "r5p_c", RIGHT + UP),
    ("TKT1", "xu5p__D_c r5p_c g3p_c' s7p_c", 2030 + 725j, DOWN, RIGHT, ""),
    ("TALA", "g3p_c' s7p_c e4p_c f6p_c'", 2030 + 990j, DOWN, RIGHT, ""),
    ("TKT2", "xu5p__D_c e4p_c f6p_c g3p_c", 1440 + 865j, LEFT, UP, ""),
    step("PDH", "pyr_c", "accoa_c", UP, "nadh_c"),
    step("PFL", "pyr_c", "accoa_c", DOWN, bow=130),
    step("PPC", "pep_c", "oaa_c", UP),
    step("PPCK", "oaa_c", "pep_c", DOWN, bow=90),
    step("ME1", "mal__L_c", "pyr_c'", UP, bow=40),
    step("ME2", "mal__L_c", "pyr_c'", DOWN, bow=40),
    ("CS", "oaa_c accoa_c cit_c", on_cycle(0.5), -1j * outward(0.5), RIGHT + UP, ""),
    cycle_step("ACONTa", "cit_c", "acon_C_c", 1),
    cycle_step("ACONTb", "acon_C_c", "icit_c", 2),
    cycle_step("ICDHyr", "icit_c", "akg_c", 3, "nadph_c"),
    cycle_step("AKGDH", "akg_c", "succoa_c", 4, "nadh_c"),
    cycle_step("SUCOAS", "succoa_c", "succ_c", 5, "atp_c"),
    cycle_step("SUCDi", "succ_c", "fum_c", 6),
    step("FRD7", "fum_c", "succ_c", -outward(6.5), bow=60),
    cycle_step("FUM", "fum_c", "mal__L_c", 7),
    cycle_step("MDH", "mal__L_c", "oaa_c", 8, "nadh_c"),
    ("ICL", "icit_c glx_c succ_c", 2660 + 1830j, -0.45 + UP, RIGHT + 0.3 * UP, ""),
    step("MALS", "glx_c", "mal__L_c", UP, "accoa_c"),
    step("GLUDy", "akg_c", "glu__L_c", UP, ""),
    step("GLNS", "glu__L_c", "gln__L_c", RIGHT, "atp_c"),
    step("LDH_D", "pyr_c", "lac__D_c", UP, "nadh_c"),
    step("D_LACt2", "lac__D_c", "lac__D_e", DOWN),
    step("ACALD", "accoa_c", "acald_c", RIGHT + DOWN),
    step("ALCD2x", "acald_c", "etoh_c", UP, "nadh_c"),
    step("ETOHt2r", "etoh_c", "etoh_e", UP),
    step("PTAr", "accoa_c", "actp_c", RIGHT + UP),
    step("ACKr", "actp_c", "ac_c", UP, "atp_c"),
    step("ACt2r", "ac_c", "ac_e", UP),
    ("EX_o2_e", "o2_e", 2630 + 130j, LEFT, UP, ""),
    step("O2t", "o2_e", "o2_c", DOWN),
    ("NADH16", "nadh_c q8h2_c h_e", 2850 + 350j, RIGHT, UP, ""),
    ("CYTBD", "q8h2_c o2_c h2o_c h_e", 3300 + 350j, RIGHT, UP + 0.7 * RIGHT, ""),
    step("THD2", "nadh_c", "nadph_c", LEFT, bow=45),
    step("NADTRHD", "nadph_c", "nadh_c", RIGHT, bow=45),
    step("ATPS4r", "h_e", "atp_c", RIGHT),
    step("ATPM", "atp_c", "adp_c", UP),
    ("Biomass_Ecoli_core", "atp_c", 3560 + 1020j, DOWN, LEFT, ""),
]


def xy(point, prefix=""):
    return {f"{prefix}x": round(SCALE * point.real), f"{prefix}y": round(SCALE * point.imag)}


def label_at(anchor, side, gap, characters, size):
    """Where a label starts, so that it stands on this side of the anchor."""
    side, gap, size = side / abs(side), gap / SCALE, size / SCALE
    across = max(-1, min(1, 2 * side.real))
    return xy(
        anchor + gap * side + 0.31 * size * characters * (across - 1) + 0.35j * size * (1 + side.imag),
        "label_",
    )


class Layout:
    def __init__(self):
        self.network = load_network("example:e_coli_core")
        self.nodes, self.reactions, self.segment_count = {}, {}, 0
        self.primary = {key: self.add_metabolite(key, *entry, True) for key, entry in METABOLITES.items()}

    def add_node(self, kind, point, **more):
        key = str(len(self.nodes))
        self.nodes[key] = {"node_type": kind, **xy(point), **more}
        return key, point

    def add_metabolite(self, key, name, point, side, is_primary):
        label = (
            label_at(point, side, 34, len(name), 27)
            if is_primary
            else label_at(point, side, 18, len(name), 18)
        )
        described = {"bigg_id": key.rstrip("'"), "name": name, "node_is_primary": is_primary}
        return self.add_node("metabolite", point, **described, **label)

    def join(self, marker, node, heading=None, keeps_heading=False):
        """A straight segment, or one that leaves the marker with this heading, as an arc or as an S."""
        self.segment_count += 1
        chord = node[1] - marker[1]
        controls = {"b1": None, "b2": None}
        if heading:
            reach, arrival = 0.36 * abs(chord), (chord / abs(chord)) ** 2 / heading
            arrival = heading if keeps_heading else arrival
            controls = {"b1": xy(marker[1] + reach * heading), "b2": xy(node[1] - reach * arrival)}
        return {str(self.segment_count): {"from_node_id": marker[0], "to_node_id": node[0], **controls}}

    def add_reaction(self, reaction, keys, middle, heading, side, cofactor):
        network, heading, keys = self.network, heading / abs(heading), keys.split()
        j = network.index(reaction)
        column = network.matrix[:, [j]].toarray()[:, 0]
        coefficients = {row: float(value) for row, value in zip(network.rows, column, strict=True) if value}

        def way(key):
            """−1 on the side of the first node, and 1 on the other."""
            return -1 if coefficients[key.rstrip("'")] * coefficients[keys[0].rstrip("'")] > 0 else 1

        centre = self.add_node("midmarker", middle)
        reach = {-1: 10, 1: 10 if len(keys) > 1 else 110}
        markers = {
            sign: self.add_node("multimarker", middle + sign * reach[sign] * heading) for sign in reach
        }
        segments = self.join(centre, markers[-1]) | self.join(centre, markers[1])
        is_fork = len(keys) > 2 and heading in (LEFT, RIGHT, DOWN)
        for key in keys:
            segments |= self.join(markers[way(key)], self.primary[key], way(key) * heading, is_fork)
        normal = 1j * heading * (-1 if (1j * heading / side).real > 0 else 1)
        if cofactor:
            point = middle + 45 * way(cofactor) * heading + 85 * normal
            node = self.add_metabolite(cofactor, COFACTORS[cofactor], point, normal, False)
            segments |= self.join(markers[-way(cofactor)], node, way(cofactor) * heading + 0.4 * normal)
        gene_names = dict(zip(network.genes, network.gene_names, strict=True))
        genes = sorted(parse_rule(network.gene_rules[j]).genes)
        # Room is left for the numbers that follow the id.
        characters = len(reaction) + 7
        self.reactions[str(len(self.reactions))] = {
            "name": network.reaction_names[j],
            "bigg_id": reaction,
            "reversibility": bool(network.lower[j] < 0),
            **label_at(middle, side, LABEL_GAPS.get(reaction, 30), characters, 23),
            "gene_reaction_rule": network.gene_rules[j],
            "genes": [{"bigg_id": gene, "name": gene_names[gene]} for gene in genes],
            "metabolites": [{"bigg_id": key, "coefficient": value} for key, value in coefficients.items()],
            "segments": segments,
        }


def map_text():
    layout = Layout()
    for reaction in REACTIONS:
        layout.add_reaction(*reaction)
    head = {
        "schema": "https://escher.github.io/escher/jsonschema/1-0-0#",
        "homepage": "https://escher.github.io",
        "map_id": "metavol_e_coli_core",
        "map_name": "e_coli_core",
        "map_description": "Central metabolism, laid out for metavol. The model is by Orth et al. 2010.",
    }
    body = {
        "nodes": layout.nodes,
        "reactions": layout.reactions,
        "text_labels": {
            str(key): {"text": text, **xy(at)} for key, (text, at) in enumerate(HEADINGS.items())
        },
        "canvas": {"x": 0, "y": 0, "width": 3300, "height": 2300},
    }
    return json.dumps([head, body], separators=(",", ":")) + "\n"


if __name__ == "__main__":
    TARGET.write_text(map_text(), encoding="utf-8")
