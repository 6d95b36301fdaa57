"""Test each claim of the paper. Prints Markdown, and keeps it in DIR/paper."""

from collections import Counter
from collections.abc import Iterable

import margins
from claims import OF_THE_PAPER, OUR_OWN
from claims.claim import Section
from evidence import Evidence

VERDICTS = {True: "agrees", False: "differs", None: "not enough data"}
METHOD = """\
A claim *agrees* if the 95% interval of the measurement lies inside its margin, and *differs* if it
lies outside. Otherwise there is *not enough data*, and the row says what would decide it. An
interval that the analysis does not trust decides nothing. A claim about several cases counts once:
it differs if any case does, and agrees if all do. Sizes are L = 128 unless stated."""


def scorecard(data: Evidence) -> str:
    papers, papers_count = _score(OF_THE_PAPER, data)
    ours, our_count = _score(OUR_OWN, data)
    counts = f"Of the paper's {papers_count}.\nOf our own {our_count}."
    return "\n\n".join(["# Scorecard", counts, METHOD, margins.LEGEND, *papers, *ours]) + "\n"


def _score(sections: Iterable[Section], data: Evidence) -> tuple[list[str], str]:
    """A table for each section, and the count of their verdicts in words."""
    tables, tally = [], Counter[bool | None]()
    for section in sections:
        lines = [
            f"## {section.title}",
            "",
            "| claim | margin | measured | verdict |",
            "|---" * 4 + "|",
        ]
        for claim in section.claims(data):
            finding = claim.judged()
            tally[finding.agrees] += 1
            verdict = ": ".join(filter(None, (VERDICTS[finding.agrees], finding.advice)))
            cells = (claim.statement, claim.margin.text, finding.measured, verdict)
            lines.append(f"| {' | '.join(cells)} |")
        tables.append("\n".join(lines))
    verdicts = f"{tally[True]} agree, {tally[False]} differ and {tally[None]} need more data"
    return tables, f"{tally.total()} claims, {verdicts}"


if __name__ == "__main__":
    evidence = Evidence.from_command_line(__doc__)
    text = scorecard(evidence)
    (evidence.folder / "paper").mkdir(exist_ok=True)
    (evidence.folder / "paper" / "scorecard.md").write_text(text, encoding="utf-8")
    print(text, end="")
