"""Which of Eurostat's countries are in the EU, and what their currencies are."""

MEMBERS_BY_1995 = ("AT", "BE", "DE", "DK", "EL", "ES", "FI", "FR", "IE", "IT", "LU", "NL", "PT", "SE")
JOINED = (
    dict.fromkeys(MEMBERS_BY_1995, 0)
    | dict.fromkeys(("CY", "CZ", "EE", "HU", "LT", "LV", "MT", "PL", "SI", "SK"), 2004)
    | {"BG": 2007, "RO": 2007, "HR": 2013}
)
UK_LEFT = 2020
# Once a country has the euro, Eurostat restates its earlier years in euros too.
CURRENCIES = {
    "AL": "ALL", "BA": "BAM", "CH": "CHF", "CZ": "CZK", "DK": "DKK", "HU": "HUF", "IS": "ISK", "MK": "MKD",
    "NO": "NOK", "PL": "PLN", "RO": "RON", "RS": "RSD", "SE": "SEK", "TR": "TRY", "UK": "GBP", "US": "USD",
}  # fmt: skip


def is_in_eu(country: str, year: int) -> bool:
    return year < UK_LEFT if country == "UK" else country in JOINED and year >= JOINED[country]
