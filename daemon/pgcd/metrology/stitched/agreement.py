"""All three channels see methane and ethane, so each must give the same ratio of the two."""

from collections.abc import Iterator
from statistics import median

from pgcd.metrology.laboratory import Finding
from pgcd.metrology.repeatability import relative_range
from pgcd.metrology.stitched.analysis import Analysis
from pgcd.metrology.stitched.model import STITCH, Rules
from pgcd_messages import Message

_WITH_NO_BAND = 35.0  # %: table 2's widest for ethane


def between_channels(analysis: Analysis, rules: Rules) -> Iterator[Finding]:
    """An overloaded detector clips methane, and the stitch would hide that.

    Two detectors may differ as two determinations of the lesser component do, by table 2's R.
    """
    if tuple(analysis.group.stitch) != STITCH:
        return
    ratios = {name: areas["ethane"] / areas["methane"] for name, areas in analysis.common.items()}
    lesser = min(STITCH, key=lambda component: analysis.mass.get(component, 0))
    band = rules.band(lesser, analysis.mass.get(lesser, 0))
    limit, spread = band.precision if band else _WITH_NO_BAND, relative_range([*ratios.values()])
    if spread > limit:
        middle = median(ratios.values())
        odd = max(ratios, key=lambda channel: abs(ratios[channel] - middle))
        cause = Message(
            "stitched.channels_disagree",
            number=analysis.group.number,
            channel=odd,
            ratio=ratios[odd],
            others=middle,
            limit=limit,
        )
        yield Finding("channels_disagree", "uncertain", cause)
