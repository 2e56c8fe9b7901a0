"""The unit, the year and the prices, as far as the text around a table gives them."""

import re

from mrio.labels import listing
from pipeline.inspect.figure_blocks import Block
from pipeline.inspect.proposal import Entry
from pipeline.inspect.words import folded

SCALES = {
    "billion": r"billion|milliard|miljard|\bmrd|\bbn\b|bilho|mil(es de)? millones|млрд|十億|10億|십억",
    "hundred million": r"億|亿|100 million",
    "million": r"mill?i[oj]o?n|miljo|millon|milho|\bmio\b|\bmln\b|\bmn\b|\bmill\b|[$€£] ?m\b"
    r"|\b1[ ,.]?000[ ,.]?000\b|млн|百万|100万|백만",
    "ten thousand": r"万",
    "thousand": r"thousand|millier|\bmiles de|milhares|migliaia|tausend|\btsd|\bths|tusen|tusind|duizend"
    r"|(?<![\d.,])(?<!\d )000\b(?![ ,.]000)|\b1[ ,.]?000\b(?![ ,.]000)|тыс|千",
}
CURRENCIES = {
    "BRL": r"r\$|\breais",
    "USD": r"\bus ?\$|\bu\.?s\.? dollar",
    "EUR": r"€|\beuros?\b",
    "GBP": r"£|sterling",
    "JPY": r"円|\byen\b",
    "HRK": r"\bkunas?\b",
    "INR": r"₹",
    "CNY": r"yuan|[万亿]元",
    "KRW": r"\bwon\b|[만억] ?원",
    "ZAR": r"\brands?\b|\br ?'?million",
    "dollars": r"dollar|\$",
}
CODES = (
    "USD EUR GBP JPY CAD AUD NZD CHF NOK SEK DKK ISK PLN CZK HUF HRK RON BRL MXN CLP ARS COP INR IDR CNY KRW "
    "ZAR RUB"
)
DOLLARS = {
    "canad": "CAD",
    "australia": "AUD",
    "new zealand": "NZD",
    "singapore": "SGD",
    "united states": "USD",
}
BASES = {
    "basic": r"basic (price|value)|precos? basico|precios? basico|prix de base|prezzi base|herstellungspreis|basispri"
    r"|基本価格",
    "producers": r"producer'?s?'? price|precios? (de|al) productor|prix (a la |de )?product"
    r"|生産者価格|生产者价格|생산자가격",
    "purchasers": r"purchaser'?s?'? (price|value)|precios de (adquisicion|comprador)|precos? de consumidor"
    r"|prix d'acquisition|anschaffungspreis|購入者価格",
}
YEAR = re.compile(r"(?<![\d.,])(?:19[4-9]|20[0-9])\d(?!\d|[.,]\d)")
NOT_THE_YEAR = re.compile(
    r"\d{4} ?[-\u2013/] ?\d{4}|\b(sic|isic|nace|naics|cpa|esa|sna|sec)\W{0,2}\d{4}", re.I
)


def _quoted(text: str) -> str:
    return f'"{" ".join(text.split())[:90]}"'


def _texts(blocks: list[Block]) -> list[str]:
    return [text for block in blocks for text in block.titles]


def unit_of(blocks: list[Block]) -> Entry:
    texts, partly = _texts(blocks), None
    for text in texts:
        said = folded(text)
        scale = next((name for name, pattern in SCALES.items() if re.search(pattern, said)), None)
        currency = next((code for code in CODES.split() if re.search(rf"\b{code.lower()}\b", said)), None)
        currency = currency or next(
            (code for code, each in CURRENCIES.items() if re.search(each, said)), None
        )
        if currency == "dollars":
            around = folded(" ".join([*texts, blocks[0].grid.file.path.name]))
            currency = next((code for country, code in DOLLARS.items() if country in around), currency)
        if scale and currency:
            return Entry(f"{scale} {currency}", f"{scale} {currency}, from {_quoted(text)}", True)
        if scale and len(text) < 60 and not partly:
            partly = Entry(scale, f"{scale}, from {_quoted(text)}. Add the currency, as in {scale} NOK", True)
    return partly or Entry(None, 'no unit of money was recognised. Give it, as in unit = "million USD"', True)


def year_of(blocks: list[Block]) -> Entry:
    """Titles also date classifications and revisions, so a year that is named in more places wins."""
    block = blocks[0]
    beside = [max(labels) for labels in block.rows.labels.values() if len(set(labels) - {""}) == 1]
    own = [*beside, block.grid.sheet or "", *(text for text in block.titles if YEAR.fullmatch(text))]
    seen: dict[int, list[str]] = {}
    for texts in (_texts(blocks), [block.grid.file.path.stem], own, own):
        dated = {int(year): each for each in texts[::-1] for year in YEAR.findall(NOT_THE_YEAR.sub("", each))}
        for year, text in dated.items():
            seen.setdefault(year, []).append(text)
    years = sorted(seen, key=lambda year: -len(seen[year]))
    if not years or (len(years) > 1 and len(seen[years[0]]) == len(seen[years[1]])):
        named = f"the file names {listing(list(map(str, years)))}" if years else "no year was recognised"
        return Entry(None, f"{named}. Give the tables' year, as in year = 2020", True)
    also = f". The file also names {listing(list(map(str, years[1:])))}" if years[1:] else ""
    return Entry(years[0], f"the year {years[0]}, from {_quoted(seen[years[0]][0])}{also}", True)


def basis_of(block: Block) -> Entry:
    for text in block.titles:
        said = folded(text).replace("\u2019", "'")
        if basis := next((name for name, pattern in BASES.items() if re.search(pattern, said)), None):
            return Entry(basis, f"{basis} prices, from {_quoted(text)}", True)
    return Entry("basic", "basic prices, since no others are named", True)
