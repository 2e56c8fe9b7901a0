"""A SAM's accounts and payments, to and from tidy frames."""

from functools import partial

import numpy as np
import pandas as pd

from mrio import limits
from mrio.arrays import Array
from mrio.errors import InputError, Problems, attempt_all
from mrio.labels import listing
from mrio.records import positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables.chart import ACCOUNT_ROLES, ACTIVITY, COMMODITY, NATION, Account, Chart
from mrio.tables.roles import HOUSEHOLDS
from mrio.tables.sam import ENDS, SamTable

COLUMNS = {"accounts": ("region", "account", "role", "commodity"), "payments": ENDS}
MAY_BE_ABSENT = {"accounts": ("commodity",), "payments": ENDS[::2]}


def chart_of(frame: pd.DataFrame) -> Chart:
    columns = COLUMNS["accounts"]
    listed = prepared(frame, "accounts", columns, [], optional=["region", "role", "commodity"])
    limits.require_within("The SAM", len(listed), limits.ACCOUNTS, "accounts")
    role, problems = listed["role"], Problems()
    for faulty, fault in [
        (role == "", f'the account "{{account}}" has no role. Give it one of {", ".join(ACCOUNT_ROLES)}.'),
        (
            (listed["region"] == NATION) & role.isin([ACTIVITY, HOUSEHOLDS]),
            '"{account}" has the role {role}, whose results are by region, but no region. Give it one.',
        ),
        (
            (listed["commodity"] != "") & (role != COMMODITY),
            '"{account}" has the role {role}, so it is not an account of "{commodity}". Leave that blank.',
        ),
    ]:
        with problems.gather():
            refuse_where(listed, faulty, fault)
    with problems.gather():
        positions(listed, "role", ACCOUNT_ROLES, "a role", blank=True)
    with problems.gather():
        refuse_repeats(listed, ["region", "account"])
    problems.raise_any()
    return Chart(
        tuple(
            Account(region, code, role, (commodity or code) if role == COMMODITY else "")
            for region, code, role, commodity in listed[list(columns)].astype(str).to_numpy()
        )
    )


def cells_of(frame: pd.DataFrame, chart: Chart) -> tuple[Array, Array, Array]:
    """The receiver, the payer and the value of each payment."""
    if (absent := [name for name in ENDS[::2] if name not in frame]) and (
        len(chart.regions) > 1 or len(set(chart.codes)) < len(chart)
    ):
        raise InputError(
            f"{source(frame)} has no {listing(absent)}, and the accounts are of the regions "
            f"{listing(chart.regions)}. Add them, and leave them blank for the nation's accounts."
        )
    frame = prepared(frame, "payments", ENDS, ["value"], optional=ENDS[::2])
    receivers, payers = attempt_all(partial(_accounts, frame, side, chart) for side in ENDS[1::2])
    if pd.Series(receivers * len(chart) + payers).duplicated().any():
        regions = {
            name: np.array(chart.places)[at] for name, at in zip(ENDS[::2], (receivers, payers), strict=True)
        }
        refuse_repeats(frame.assign(**regions), ENDS if chart.needs_regions else ENDS[1::2])
    return receivers, payers, frame["value"].to_numpy()


def _accounts(frame: pd.DataFrame, side: str, chart: Chart) -> Array:
    column, codes, places = f"{side}_region", tuple(dict.fromkeys(chart.codes)), (*chart.regions, NATION)
    place, code = attempt_all(
        [
            partial(positions, frame, column, chart.regions, "a region of the accounts", blank=True),
            partial(positions, frame, side, codes, "an account"),
        ]
    )
    numbers = np.array([[chart.numbers.get((region, each), -1) for each in codes] for region in places])
    if len(chart.regions) == 1:
        numbers[-1] = np.where(numbers[-1] < 0, numbers[0], numbers[-1])
    found = numbers[place, code]
    problems = Problems()
    for faulty, fault in [
        (
            place >= 0,
            f'{{{column}}} has no account "{{{side}}}". Add it to the accounts, or mend the {column}.',
        ),
        (place < 0, f'the nation has no account "{{{side}}}". Add it to the accounts, or give the {column}.'),
    ]:
        with problems.gather():
            refuse_where(frame, pd.Series(faulty & (found < 0), frame.index), fault)
    problems.raise_any()
    return np.asarray(found)


def frames_of(table: SamTable) -> dict[str, pd.DataFrame]:
    """One region's payments have no regions, and accounts have a commodity only where it is not their code."""
    chart, listed = table.chart, table.payments != 0
    accounts = pd.DataFrame(list(chart.accounts), columns=list(COLUMNS["accounts"]))
    if all(each.commodity in ("", each.code) for each in chart.accounts):
        accounts = accounts.drop(columns="commodity")
    payments = {}
    for name, labels, at in zip(
        ENDS, [chart.places, chart.codes] * 2, [table.receivers] * 2 + [table.payers] * 2, strict=True
    ):
        if chart.needs_regions or name in ENDS[1::2]:
            payments[name] = pd.Categorical(labels, list(table.axes[name]))[at[listed]]
    return {"accounts": accounts, "payments": pd.DataFrame(payments).assign(value=table.payments[listed])}
