"""A seeded sample of cosmic-ray's mutations."""

import random
from dataclasses import dataclass
from pathlib import Path

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ARITHMETIC = [
    *(f"ReplaceBinaryOperator_{swap}" for swap in ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul")),
    "ReplaceUnaryOperator_Delete_USub",
]
OTHERS = [
    *(
        f"ReplaceComparisonOperator_{swap}"
        for swap in ("Lt_Gt", "Gt_Lt", "LtE_Gt", "GtE_Lt", "Eq_NotEq", "NotEq_Eq")
    ),
    *(f"ReplaceBinaryOperator_{swap}" for swap in ("BitAnd_BitOr", "BitOr_BitAnd")),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("Not", "Invert")),
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "NumberReplacer",
]
WEIGHTS = dict.fromkeys(ARITHMETIC, 8) | dict.fromkeys(OTHERS, 1)
OPERATORS = {name: OperatorProvider()[name]() for name in WEIGHTS}


@dataclass(frozen=True)
class Mutant:
    path: str
    line: int
    operator: str
    occurrence: int
    statement: range  # the lines of the statement that it is in

    @property
    def name(self) -> str:
        return f"{self.path}:{self.operator}:{self.occurrence}"

    def planted(self, source: str) -> str:
        return mutate_code(source, OPERATORS[self.operator], self.occurrence)


def _decides_nothing(node) -> bool:
    """Whether it is part of a type or of a message."""
    while (parent := node.parent) is not None:
        if parent.type in ("annassign", "tfpdef", "raise_stmt", "fstring"):
            if parent.type != "annassign" or node is parent.children[1]:
                return True
        elif parent.type == "funcdef" and node is parent.annotation:
            return True
        node = parent
    return False


def _statement(node) -> range:
    while node.parent.type not in ("simple_stmt", "suite", "file_input", "if_stmt", "for_stmt", "while_stmt"):
        node = node.parent
    return range(node.start_pos[0], node.end_pos[0] + 1)


def mutants_of(path: str, source: str) -> list[Mutant]:
    nodes, found = list(ast_nodes(get_ast(source))), []
    for name, operator in OPERATORS.items():
        places = [(node, start[0]) for node in nodes for start, _ in operator.mutation_positions(node)]
        found += [
            Mutant(path, line, name, occurrence, _statement(node))
            for occurrence, (node, line) in enumerate(places)
            if not _decides_nothing(node)
        ]
    return found


def shuffled(root: Path, only: list[str], skip: list[str], seed: int) -> list[Mutant]:
    """Every mutant, in an order of which any beginning is a weighted sample."""
    paths = {
        path for each in only for path in [root / each, *(root / each).rglob("*")] if path.suffix == ".py"
    }
    mutants = [
        mutant
        for path in sorted(paths)
        if not any(path.is_relative_to(root / each) for each in skip)
        for mutant in mutants_of(path.relative_to(root).as_posix(), path.read_text("utf-8"))
    ]
    return sorted(
        mutants, key=lambda each: random.Random(f"{seed} {each.name}").expovariate(WEIGHTS[each.operator])
    )
