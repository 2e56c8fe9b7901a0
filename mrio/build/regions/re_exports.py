"""Exports that are imports passing through, and a region's trade with abroad without them."""

from typing import Literal, TypeAlias

import numpy as np

from mrio.arrays import Array, ratio
from mrio.findings import Finding
from mrio.labels import figure

ReExports: TypeAlias = Literal["proportional", "none"]


def re_exported(output: Array, imports: Array, exports: Array, rule: ReExports) -> Array:
    """The exports that are imports passing through: in proportion to supply, or only what output cannot cover."""
    if rule == "proportional":
        return np.asarray(exports * ratio(imports, output + imports))
    return np.asarray(np.minimum((exports - output).clip(min=0), imports.clip(min=0)))


def re_export_notes(amount: float, rule: ReExports) -> list[Finding]:
    if amount <= 0:
        return []
    cause = f"Exports of {figure(amount)} are estimated to be re-exports, and are left out of both exports and imports."
    remedy = 'If exports are all made at home, set re_exports = "none".' if rule == "proportional" else ""
    return [Finding(cause, remedy, size=amount)]


def unlinked_trade(output: Array, imports: Array, exports: Array, rule: ReExports = "proportional") -> Array:
    """Each region's trade with itself and abroad, from totals by region and commodity.

    By default, exports and home use get the same domestic share, output / (output + imports). The imported
    share of exports passes through, and is left out. Negative imports are sales to abroad.
    """
    regions, commodities = output.shape
    exports, imports = exports + (-imports).clip(min=0), imports.clip(min=0)
    trade = np.zeros((commodities, regions + 1, regions + 1))
    own = np.arange(regions)
    if rule == "none":
        sold = np.minimum(exports - re_exported(output, imports, exports, rule), output)
        trade[:, own, own], trade[:, own, -1] = (output - sold).T, sold.T
        trade[:, -1, own] = (imports - exports + sold).T
        return trade
    at_home = 1 - ratio(exports, output + imports)
    at_home[np.abs(at_home) < 1e-12] = 0.0
    trade[:, own, own] = (at_home * output).T
    trade[:, own, -1] = ((1 - at_home) * output).T
    trade[:, -1, own] = (at_home * imports).T
    return trade
