"""Units of money, such as "million USD", and of people."""

import re

from mrio.errors import InputError

SCALES = {"": 1.0, "thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
UNIT = re.compile(
    r"(?:(thousand|million|billion|trillion)s?(?: of)? ?)?(?:current )?(US ?\$|[A-Za-z]{3}|dollars?|euros?|[$€£])?",
    re.I,
)
CURRENCIES = {"$": "USD", "US$": "USD", "DOLLAR": "USD", "€": "EUR", "EURO": "EUR", "£": "GBP"}
NOT_CURRENCIES = ("MIO", "MIL", "MLN", "BLN", "MRD", "THS")
SHORT_SCALES = {
    "thousand": r"thousands?|ths|tsd|k|1[ ,.]?000s?|'?000s?",
    "million": r"millions?|mio|mill?|mln|mn|m",
    "billion": r"billions?|bln|bn|mrd",
}
# In a short form, three letters are a currency only if they are known as one: THS_PER and MIO_TON are not money.
CODES = (
    "AED|ALL|ARS|AUD|BAM|BDT|BGN|BRL|CAD|CHF|CLP|CNY|COP|CRC|CZK|DKK|DZD|EGP|EUR|FJD|GBP|GEL|GHS|HKD|HRK|HUF|IDR|ILS|"
    "INR|IRR|ISK|JPY|KES|KRW|KZT|LKR|MAD|MKD|MUR|MVR|MXN|MYR|MZN|NAC|NAD|NGN|NOK|NZD|OMR|PEN|PGK|PHP|PKR|PLN|RON|RSD|"
    "RUB|SAR|SCR|SEK|SGD|THB|TND|TRY|TWD|TZS|UAH|UGX|USD|UYU|VND|XAF|XOF|XPF|ZAR"
)
SIGNS = {"US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "R$": "BRL"}
MONEY = rf"{CODES}|(?:US|CA?|AU?|NZ|R)\$|euros?|dollars?|[$€£]"
PEOPLE = re.compile(r"job|employ(?!.*(compensation|cost))|person|worker|(?<![a-z])ftes?(?![a-z])", re.I)
TIME = re.compile(r"(?<![a-z])(hours?|hrs?|h|hw)(?![a-z])", re.I)


def _in_full(unit: str) -> str:
    """A short form such as MEUR, US$m or "Mio. €" as a scale and a currency, if it has only one reading."""
    text = unit.replace("\u2019", "'").replace("\u2018", "'").strip("()")
    text = re.sub(r"^CP_|^in ", "", text, flags=re.I)  # CP is Eurostat's mark of current prices
    if text.upper() == "M$":  # thousands in Chile, and millions in Quebec
        return unit
    for scale, short in SHORT_SCALES.items():
        size = rf"(?!mil(?![a-z])|mil(?:{MONEY}))(?:{short})"  # mil is Spanish for a thousand
        gap = r"[ ._,]*"
        for pattern in (rf"{size}{gap}(?:of )?({MONEY})", rf"({MONEY}){gap}\(?{size}\.?"):
            if match := re.fullmatch(pattern, text, re.I):
                return f"{scale} {SIGNS.get(match[1].upper(), match[1])}"
    return unit


def counts_people(indicator: str) -> bool:
    return PEOPLE.search(indicator) is not None and not is_time(indicator)


def is_time(unit: str) -> bool:
    return TIME.search(unit) is not None


def count_scale(unit: str) -> float:
    """The scale in a unit such as "1000 p", "THS_PER" or "Thousands of jobs". It is 1 for money."""
    if re.search(r"[$€£]|dollar|euro|(?<![a-z])(usd|eur|gbp)(?![a-z])", unit, re.I):
        return 1.0
    for scale, short in SHORT_SCALES.items():
        if re.search(rf"(?<![a-z0-9,.])({short})p?(?![a-z0-9]|[ ,.]000)", unit, re.I):
            return SCALES[scale]
    return 1.0


def parse_unit(unit: str) -> tuple[float, str]:
    """The scale and the currency, which is blank if the unit names none."""
    spaced = " ".join(unit.split())
    return parse_long_unit(spaced if UNIT.fullmatch(spaced) else _in_full(spaced))


def parse_long_unit(unit: str) -> tuple[float, str]:
    match = UNIT.fullmatch(unit.strip())
    if not match or not unit.strip() or (match[2] or "").upper() in NOT_CURRENCIES:
        raise InputError(
            f'the size of the unit "{unit}" is not clear. Write it like "million USD" or "thousand EUR".'
        )
    currency = (match[2] or "").upper().replace(" ", "")
    currency = currency if len(currency) == 3 else currency.removesuffix("S")
    return SCALES[(match[1] or "").lower()], CURRENCIES.get(currency, currency)


def conversion(unit: str, to: str) -> float:
    """What a figure in `unit` is multiplied by to be in the unit `to`."""
    if unit.strip().casefold() == to.strip().casefold():
        return 1.0
    (scale, currency), (other_scale, other) = parse_unit(unit), parse_unit(to)
    if currency and other and currency != other:
        raise InputError(
            f"its figures are in {unit}, and the tables in {to}. Give the file a factor that converts them."
        )
    return scale / other_scale


def differ(unit: str, other: str) -> bool:
    """Whether both units can be understood, and are not the same."""
    try:
        (scale, currency), (other_scale, other_currency) = parse_unit(unit), parse_unit(other)
    except InputError:
        return False
    return scale != other_scale or bool(currency and other_currency and currency != other_currency)
