"""Words for roles in several languages. They only ever support a guess."""

import re
import unicodedata

# In each list the first to fit wins, so narrower meanings come first. Accents are taken off beforehand.
IMPORTS = (
    r"import|einfuhr|invoer|tuonti|innflutn|dovoz|uvoz|ithalat|impor\b|импорт|輸入|移入|进口|수입|\bp\.?7"
)
EXPORTS = (
    r"export|esporta|eksport|ekspor|ausfuhr|uitvoer|\bvienti|utflutn|vyvoz|izvoz|ihracat|экспорт|輸出|移出|出口|수출"
    r"|non.?resident|\bp\.?6|\bexpo?\b"
)
INVENTORIES = (
    r"inventor|\bstocks?\b|estoque|existencia|scorte|vorrat|voorra|lager|varasto|birgd|zapas|zalih|valuables"
    r"|запас|在庫|存货|재고|\bp\.?5[23m]|invnt|dstk"
)
INVESTMENT = (
    r"capital formation|fix(ed)? capital|invest|formacao|formacion|formation|anlage|kapitalbild|vaste activa"
    r"|paaoman|fjarmunam|saving|накоплен|資本形成|资本形成|자본형성|\bp\.?51|gfcf|fbcf|^s-i\b"
)
GOVERNMENT = (
    r"\bgov|gobierno|administra|amministra|\bstaat|overheid|offentlig|publi[cq]|julkis|samneysla|npish|non.?profit"
    r"|isflsf|isblsm|sin fines|sans but|ohne erwerb|outside households|государств|政府|非営利|家計外|정부"
    r"|s\.?1[35]\b|ggfc"
)
HOUSEHOLDS = (
    r"househ|famili|famigli|hogar|menage|haushalt|huishoud|hushall|hushold|kotitalo|einkaneysla|kucanst|privat"
    r"|personal consum|consumers|домашн|民間消費|家計|居民|민간소비|s\.?14\b|hfce|dpabr|\bhhd?\b"
)
LABOUR = (
    r"compensation|wage|salar|labou?r|employe|social contrib|remunera|retribu|lavoro|arbeitnehmer|lohn|\blonen"
    r"|beloning|\blon(n|er|s)?\b|aflon|palka|\blaun|оплата труда|雇用者|賃金|劳动者|피용자|\bd\.?1[12]?\b"
)
TAXES = (
    r"\btax|subsid|\bdut(y|ies)|tariff|\bvat\b|impost|impuesto|impot|subvenc|subvent|steuer|belasting|skatt|afgift"
    r"|avgift|\bverot|porez|налог|税|補助金|생산세|보조금|\bd\.?[23][19]|\btls\b"
)
ON_PRODUCTS = (
    r"products?\b|commodit|sales|\bvat\b|\bgst\b|produtos|productos|produits|prodotti|guter|produkt(?!ion|ie)"
    r"|productgeb|tuotever|продукт|생산물|\bd\.?[23]1|\btls\b"
)
CAPITAL = (
    r"surplus|mixed|capital|deprecia|profit|\bland\b|excedent|mixto|misto|risultato|uberschuss|abschreib|overschot"
    r"|oversk|прибыль|営業余剰|減耗|盈余|折旧|잉여|소모|\bb\.?[23]|\bk\.?1\b|\bp\.?51c"
)
VALUE_ADDED = (
    r"value.?added|valor (agregado|adicionado|anadido)|valeur ajoutee|wertschopf|付加価値|增加值"
    r"|\bg?va\b|\bb\.?1g"
)
MARGINS = r"margin|margem|margen|\bmarge|spanne|avance|transaction cost|наценк|マージン|運賃|\bottm|^trc\b"

FINAL = {
    "imports": IMPORTS,
    "exports": EXPORTS,
    "inventories": INVENTORIES,
    "investment": INVESTMENT,
    "government": GOVERNMENT,
    "households": HOUSEHOLDS,
}
PRIMARY = {
    "taxes": TAXES,
    "imports": IMPORTS,
    "labour": rf"^(?!.*(surplus|mixed|self.?employ)).*({LABOUR})",
    "capital": CAPITAL,
    "value_added": VALUE_ADDED,
}
SUPPLY = {"margins": MARGINS, "taxes": TAXES, "imports": rf"{IMPORTS}|\bc\.?i\.?f"}
ACCOUNTS = {
    "margins": MARGINS,
    "taxes": TAXES,
    "abroad": r"rest of|\brow\b|world|abroad|foreign|resto d|reste du|ausland|海外",
    "enterprises": r"enterpri|corporat|\bfirms?\b|empresa|entreprise|societe|unternehm|企業|^ent\b",
    "inventories": INVENTORIES,
    "investment": INVESTMENT,
    "government": GOVERNMENT,
    "households": HOUSEHOLDS,
    "labour": LABOUR,
    "capital": CAPITAL,
}


def folded(text: str) -> str:
    letters = unicodedata.normalize(
        "NFKD", text.casefold().replace("_", " ").replace("ø", "o").replace("ð", "d")
    )
    return unicodedata.normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", letters))


def says(text: str, pattern: str) -> bool:
    return re.search(pattern, folded(text)) is not None


def meaning(text: str, meanings: dict[str, str]) -> str | None:
    return next((role for role, pattern in meanings.items() if says(text, pattern)), None)
