"""Prints the back-test tables of docs/reference/validation.md: python -m benchmarks.back_tests FOLDER_WITH_DATA"""

import sys
from pathlib import Path

from tests import reference


def main() -> None:
    shared = Path(sys.argv[1])
    for first, last in [(2012, 2017), (2017, 2022)]:
        prior, truth = reference.summary_use(shared, first), reference.summary_use(shared, last)
        even = reference.error(prior * truth.to_numpy().sum() / prior.to_numpy().sum(), truth)
        print(
            f"BEA {first} to {last}: scaled evenly {even:.3f}%, GRAS {reference.back_test(prior, truth):.3f}%"
        )
        for digits in (1, 2):
            error = reference.back_test(prior, truth, lambda code, digits=digits: code[:digits], 0.9999)
            count = len({code[:digits] for code in prior.index}) * len(
                {code[:digits] for code in prior.columns}
            )
            print(f"  {count} blocks of codes that share {digits} characters: {error:.3f}%")
    prior, truth = reference.wiod(shared, 2010), reference.wiod(shared, 2011)
    even = reference.error(prior * truth.to_numpy().sum() / prior.to_numpy().sum(), truth)
    print(f"WIOD 2010 to 2011: scaled evenly {even:.3f}%, GRAS {reference.back_test(prior, truth):.3f}%")
    print(f"  36 region-pair blocks: {reference.back_test(prior, truth, reference.region_of):.3f}%")
    print(
        f"  1,225 sector-pair blocks: {reference.back_test(prior, truth, reference.sector_of, 0.9999):.3f}%"
    )
    found = reference.split_back_test(shared)
    for name, value in found.items():
        print(f"Fishing's multiplier, {name}: {value:.4f} ({value / found['truth'] - 1:+.2%})")


if __name__ == "__main__":
    main()
