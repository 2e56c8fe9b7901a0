"""Symmetric tables of several regions, whose labels name a region and a sector."""

from pipeline.inspect.guess_roles import final_roles
from pipeline.inspect.matching import JOIN, Match
from pipeline.inspect.proposal import Entry, Lines, Proposal, names, sign_key
from pipeline.inspect.sides import Side

SEPARATORS = (JOIN, "_", ".", "-", ":", "/", " ")


def separator_of(match: Match, final: list[int]) -> str | None:
    """Regions repeat the same sectors, and have final demand of their own."""
    for mark in SEPARATORS:
        parts = [code.partition(mark) for code in match.codes]
        regions, sectors = {each[0] for each in parts}, {each[2] for each in parts}
        buyers = {match.first_codes[line].partition(mark)[0] for line in final}
        is_grid = len(regions) * len(sectors) <= 1.25 * len(parts) and min(len(regions), len(sectors)) > 1
        if is_grid and "" not in sectors and regions <= buyers:
            return mark
    return None


def add_regions(
    found: Proposal, match: Match, mark: str, sales: Side, final: dict[int, int], rows: Lines, columns: Lines
) -> None:
    block, regions = found.blocks[0], {code.partition(mark)[0] for code in match.codes}
    found.kind = f"a symmetric table of {len(regions)} regions and {len(match.codes)} regional sectors"
    found.keys["separator"] = Entry(mark, "Parts the region from the sector in each label")
    labels = {line: match.first_codes[line] for line in final}
    homes = {line: label.partition(mark)[0] for line, label in labels.items()}
    for region in [*sorted(regions), None]:
        own = {
            n: sign for n, sign in final.items() if homes[n] == region or not (region or homes[n] in regions)
        }
        for line, role in final_roles(sales, own, has_exports=region is None).items():
            code = labels[line].partition(mark)[2] if region else labels[line]
            said = f'the columns "{code}" as {role.name}, {role.why}'
            found.roles.setdefault(code, Entry(role.name, said, True))
    added = Lines(block.columns, columns.labels | {line: labels[line] for line in final if final[line] > 0})
    taken_off = [line for line in final if final[line] < 0]
    for part in added.parted_by(taken_off):
        found.add(
            "use", block, rows, part, "Flows between sectors, and final demand", more=names(rows, columns)
        )
    for line in taken_off:
        found.add("use", block, rows, Lines(block.columns, {line: labels[line]}), more=sign_key(-1))
