"""The paper's nine parameter sets, and the pulse durations of its figures."""

from pullkit.models.mrna import MRNAProtein
from pullkit.models.srg import SelfRegulatingGene

SRG = {
    h: SelfRegulatingGene(N=1500, alpha0=0.2, beta=beta, h=h)
    for beta, h in [(0.5715, 3.5), (0.568, 3.65), (0.566, 3.75), (0.562, 4.0)]
}
"""The self-regulating genes, by Hill exponent."""

MRNA = {b: MRNAProtein(N=1500, alpha0=0.2, beta=0.55, h=6, b=b, gamma=20) for b in (5, 4, 3, 2, 1)}
"""The mRNA-protein models, by burst size."""

SRG_DURATIONS = {"up": (0.5, 0.75, 1.0), "down": (0.75, 1.0, 1.5)}
MRNA_DURATIONS = {"up": (0.35, 0.5, 0.75, 1.0, 2.0), "down": (1.0, 1.5, 2.25, 3.0, 4.5)}
