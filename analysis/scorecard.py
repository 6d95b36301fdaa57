"""Test each quantitative claim of the paper. Prints Markdown, and keeps it in DIR/paper."""

from collections import Counter

from claims import SECTIONS
from evidence import Evidence
from verdicts import RULES, UNDECIDED

from hpc_schelling import InputError


def scorecard(data: Evidence) -> str:
    lines, tally = [], Counter[str]()
    for section in SECTIONS:
        lines += [
            "",
            f"## {section.__doc__}",
            "",
            "| claim | measured | verdict |",
            "|---|---|---|",
        ]
        for statement, test, *arguments in section(data):
            try:
                measured, verdict = test(*arguments)
            except (LookupError, InputError):  # the job lacks an ensemble that this needs
                measured, verdict = "-", UNDECIDED
            tally[verdict] += 1
            lines.append(f"| {statement} | {measured} | {verdict} |")
    total = ", ".join(f"{verdict}: {count}" for verdict, count in sorted(tally.items()))
    return "\n".join(["# Scorecard", "", RULES, *lines, "", f"In all, {total}.", ""])


if __name__ == "__main__":
    evidence = Evidence.from_command_line(__doc__)
    text = scorecard(evidence)
    (evidence.folder / "paper").mkdir(exist_ok=True)
    (evidence.folder / "paper" / "scorecard.md").write_text(text, encoding="utf-8")
    print(text, end="")
