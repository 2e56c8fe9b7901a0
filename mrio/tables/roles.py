"""The fixed roles of a table's rows and columns. Sources map their own names onto these."""

ABROAD = "abroad"
HOUSEHOLDS = "households"
EXPORTS = "exports"
IMPORTS = "imports"
LABOUR = "labour"
CAPITAL = "capital"
PROPRIETORS = "proprietors"
PRODUCT_TAXES = "product_taxes"

CATEGORIES = (HOUSEHOLDS, "government", "investment", "inventories")
FINAL_USERS = (*CATEGORIES, EXPORTS)
VALUE_ADDED = (LABOUR, CAPITAL, "taxes", PROPRIETORS)
COMPONENTS = (*VALUE_ADDED, PRODUCT_TAXES)  # taxes on purchases are a cost, but not value added
TAX_ROLES = ("taxes", PRODUCT_TAXES)
LABOUR_INCOME = (LABOUR, PROPRIETORS)

HOUSEHOLD_INCOME = "household_income"
MONEY_MEASURES = ("output", "value_added", "labour_income", HOUSEHOLD_INCOME)
NET_BENEFITS = "net_benefits"  # not an impact, and never added to one
