"""The values that coded columns take, each with the other ways in which people write it."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeAlias

Choices: TypeAlias = Mapping[str, str]  # value -> its synonyms, separated by commas


@lru_cache(2**14)
def fold(text: str) -> str:
    """A name or code without its case, spacing and punctuation."""
    return re.sub(r"[^\w+%]|_", "", unicodedata.normalize("NFKC", text).casefold())


def spellings(choices: Choices) -> dict[str, str]:
    """Every folded spelling, with the value that it means."""
    synonyms = {fold(word): value for value, words in choices.items() for word in words.split(",") if word}
    return synonyms | {fold(value): value for value in choices}


def plain(*values: str) -> Choices:
    return dict.fromkeys(values, "")


EXAMPLE = "EXAMPLE-"  # starts each id in the workbook that `regcap init` writes
YES_NO = {"yes": "y,true,t,1,x,ja,j,oui,si,sí,sim,wahr,vrai", "no": "n,false,f,0,nein,non,não,falsch,faux"}
COUNTERPARTY_TYPES = {
    "sovereign": "government,central government,central_govt",
    "central_bank": "",
    "multilateral": "mdb,multilateral development bank,supranational,intl_org",
    "local_government": "regional government,regional_govt,local authority,municipality",
    "public_sector": "pse,public sector entity",
    "bank": "credit institution,institution",
    "investment_firm": "broker dealer",
    "other_financial": "financial,insurer,insurance,fund,hedge fund",
    "pension_fund": "pension,pension scheme",
    "corporate": "corp,company,nfc,non-financial",
    "qccp": "qualifying ccp",
    "ccp": "non-qualifying ccp,non-qccp",
}
SPECIAL_CLASSES = {"ecb": "european central bank", "group": "intragroup", "protection_scheme": "ips", "retail": ""}
TREATED_AS = {**COUNTERPARTY_TYPES, "listed_multilateral": "listed", "sme": "", **SPECIAL_CLASSES}
SECTORS = {
    "sovereign": "sov,sovereigns,government",
    "local_government": "loc,education,public administration",
    "financial": "fin,financials,finance,banks",
    "basic_materials": "mat,materials,energy,industrials,industrial,agriculture,manufacturing,mining",
    "consumer": "con,consumer goods,consumer services,transport,transportation",
    "technology": "tec,tech,telecoms,telecom,telecommunications",
    "health_utilities": "hea,health,health care,utilities",
    "other": "oth,other sector",
}
SECTOR_OF_TYPE = {
    **dict.fromkeys(COUNTERPARTY_TYPES, "financial"),
    **dict.fromkeys(["sovereign", "central_bank", "multilateral"], "sovereign"),
    **dict.fromkeys(["local_government", "public_sector"], "local_government"),
    "corporate": "other",
}
EXEMPTIONS = {
    "non_financial": "nfc",
    "intragroup": "",
    "pension": "pension fund",
    "sovereign": "",
    "client_clearing": "",
    "none": "no",
}
MARGINED = {
    "yes": YES_NO["yes"] + ",margined,two-way",
    "no": YES_NO["no"] + ",unmargined",
    "post_only": "",
    "receive_only": "",
}
CLEARING = {
    "bilateral": "otc,uncleared",
    "emir_margined": "",
    "exchange_traded": "etd,listed",
    "ccp": "",
    "client": "",
    "member_to_client": "",
}
CLIENT_PROTECTION = {"full": "yes,2%", "partial": "4%", "none": "no"}
CREDIT_APPROACHES = {"standardised": "sa,standardized", "irb": "firb,airb"}
CVA_METHODS = {"sa": "sa-cva", "ba": "ba-cva,basic,ba-full,ba-reduced", "advanced": "", "standardised": ""}
MEASURED_BY = {
    "sa-ccr": "",
    "simplified-sa-ccr": "",
    "oem": "original exposure",
    "mtm": "cem,mark-to-market",
    "sm": "",
    "imm": "internal model",
    "simple": "fcsm,financial collateral simple method",
    "comprehensive": "fccm,financial collateral comprehensive method",
    "var": "",
    "other": "",
}
# Known so that they can be refused for what they are.
NOT_DERIVATIVES = {
    "repo": "repos,reverse repo,rev repo,reverse repos,repurchase agreement,reverse repurchase agreement,"
    "tri-party repo,buy/sell back,sell/buy back,sft,sfts,securities financing,securities financing transaction,"
    "securities lending,securities borrowing,securities loan,securities lent,securities borrowed,sec lending,"
    "stock loan,stock lending,stock borrow,bond loan,margin loan,margin lending",
    "bond": "bonds,government bond,corporate bond,covered bond,floating rate note,frn,treasury bill,debt security",
}
PRODUCTS = {
    "swap": "",
    "forward": "fwd",
    "option": "",
    "future": "futures",
    "interest_rate_swap": "irs,ir swap,rate swap,ois,overnight index swap",
    "amortising_swap": "amortizing swap,amortising irs,amortizing irs,accreting swap",
    "callable_swap": "",
    "basis_swap": "tenor basis swap",
    "inflation_swap": "zcis,zero coupon inflation swap,cpi swap",
    "fra": "forward rate agreement",
    "rate_future": "interest rate future,ir future,stir future,money market future",
    "cap": "interest rate cap,ir cap",
    "floor": "interest rate floor,ir floor",
    "collar": "interest rate collar,ir collar",
    "swaption": "european swaption",
    "bermudan_swaption": "bermudan",
    "bond_future": "bond futures",
    "bond_forward": "",
    "bond_option": "",
    "fx_forward": "fx fwd,fx outright,outright,currency forward,ndf,non-deliverable forward",
    "fx_option": "fxo,currency option",
    "fx_swap": "foreign exchange swap,forex swap",
    "cross_currency_swap": "ccs,xccy,xccy swap,ccirs,cirs,currency swap,cross currency basis swap,"
    "cross currency interest rate swap",
    "cds": "credit default swap",
    "total_return_swap": "trs",
    "equity_swap": "",
    "equity_forward": "",
    "equity_option": "",
    "commodity_swap": "",
    "commodity_forward": "",
    "commodity_option": "",
    "variance_swap": "var swap",
    "volatility_swap": "vol swap",
    "straddle": "",
    "strangle": "",
    "risk_reversal": "",
    "call_spread": "",
    "put_spread": "",
}
METALS = {"XAU": "GOLD", "XAG": "SILVER", "XPT": "PLATINUM", "XPD": "PALLADIUM"}
PERIODS = {
    "1Y": "annual,annually,yearly,a",
    "6M": "semiannual,semiannually,half yearly,semi,sa,s",
    "3M": "quarterly,q",
    "1M": "monthly,m",
}
SETTLEMENT_TYPES = {
    "cash": "c,cash settled,cash settlement",
    "physical": "p,physically settled,physical settlement,delivery,swap",
    "daily": "daily settled,settled daily,settled to market,stm",
}
ASSET_CLASSES = {
    "interest_rate": "ir,rates,rate,interest rates,interest,ird",
    "inflation": "infl",
    "fx": "foreign exchange,forex,currency",
    "credit": "cr,cds",
    "equity": "eq,equities",
    "commodity": "co,comm,cmdty,commodities",
    "other": "other risks",
}
# What each word means depends on the product.
DIRECTIONS = {
    "long": "l",
    "short": "",
    "short_or_sell": "s",
    "buy": "b,bought,buyer,purchased",
    "sell": "sold,seller,written",
    "pay": "payer",
    "receive": "receiver,rec,rcv",
    "pay_fixed": "receive floating",
    "receive_fixed": "rec fixed,pay floating",
    "buy_protection": "bought protection,protection bought,protection buyer",
    "sell_protection": "sold protection,protection sold,protection seller",
}
NAME_TYPES = {"single_name": "single,name", "index": "multi name"}
COMMODITY_TYPES = {
    "energy": "oil,gas,coal",
    "electricity": "power",
    "gold": "",
    "precious_metal": "precious metals,silver,platinum,palladium",
    "base_metal": "base metals",
    "agricultural": "agri,agriculture",
    "climatic": "weather",
    "other": "",
}
RISK_CLASSES = {
    "interest_rate": "ir,rates,girr",
    "fx": "foreign exchange",
    "counterparty_spread": "csr_cpy,counterparty credit spread",
    "reference_spread": "csr_ref,reference credit spread",
    "equity": "eq",
    "commodity": "comm",
}
INSTRUMENTS = {
    "cds": "credit default swap",
    "contingent_cds": "ccds",
    "tranche": "",
    "nth_to_default": "ntd",
    "credit_linked_note": "cln",
    "other": "",
}
COLLATERAL_TYPES = {
    "cash": "",
    "debt": "bond,bonds,debt security",
    "main_index_equity": "index equity",
    "main_index_convertible": "index convertible",
    "other_convertible": "listed convertible",
    "convertible": "convertible bond",
    "other_equity": "listed equity,other listed equity",
    "gold": "",
}

# Credit quality steps, then the two grades, which span several steps.
RATINGS = ("unrated", "1", "2", "3", "4", "5", "6", "IG", "HY")
RATING_BANDS = ("Unrated", "AAA to AA-", "A+ to A-", "BBB+ to BBB-", "BB+ to BB-", "B+ to B-", "CCC and below")
INVESTMENT_GRADE = ("1", "2", "3", "IG")
STEP_OF_RATING = {"unrated": 0, "IG": 3, "HY": 4} | {str(step): step for step in range(1, 7)}

CCP_TYPES = ("qccp", "ccp")
CLEARED = ("ccp", "client", "member_to_client", "exchange_traded")
