"""What a bank's own code may mean, from the trade's words in other languages. It is only ever a suggestion."""

import unicodedata

from regcap.book.columns import Column
from regcap.book.vocabulary import fold

# A word that could mean two of one column's values, such as a bare "swap", is left out.
_WORDS = {
    "pay_fixed": "payeur fixe,payeur taux fixe,festzahler,festzinszahler,pagador fijo,paga fisso",
    "receive_fixed": "receveur fixe,receveur taux fixe,festempfänger,festzinsempfänger,receptor fijo,riceve fisso",
    "pay": "payeur,zahler,pagador,pagatore,betaler",
    "receive": "receveur,empfänger,receptor,ricevitore,ontvanger",
    "buy": "achat,acheteur,kauf,käufer,compra,comprador,acquisto,koop",
    "sell": "vente,vendeur,verkauf,verkäufer,venta,venda,vendedor,vendita,verkoop",
    "interest_rate": "taux,taux d'intérêt,zins,zinsen,tipos,tipo de interés,tasso,tassi,rente",
    "fx": "change,devises,devisen,währung,divisas,cambio,cambi,valuta",
    "credit": "crédit,kredit,crédito",
    "equity": "action,actions,aktie,aktien,acciones,renta variable,azioni,aandelen",
    "commodity": "matières premières,rohstoff,rohstoffe,waren,materias primas,materie prime,merci",
    "interest_rate_swap": "swap de taux,zinsswap,swap de tipos,swap de tipos de interés,swap su tassi,renteswap",
    "fx_forward": "change à terme,devisentermin,devisentermingeschäft,dtg,seguro de cambio,cambio a termine",
    "fx_swap": "swap de change,swap cambiste,devisenswap",
    "fx_option": "option de change,devisenoption,opción de divisas,opzione su cambi",
    "cross_currency_swap": "swap de devises,währungsswap,zins-währungsswap",
    "equity_option": "option sur actions,aktienoption,opción sobre acciones,opzione su azioni",
    "repo": "mise en pension,pensionsgeschäft,cesión temporal",
    "reverse_repo": "prise en pension,adquisición temporal",
    "debt": "obligation,obligations,anleihe,schuldverschreibung,bono,obbligazione,obligatie",
    "cash": "espèces,bar,barmittel,efectivo,contante",
    "bank": "banque,établissement de crédit,institut,kreditinstitut,banco,entidad de crédito,banca",
    "corporate": "entreprise,unternehmen,firma,firmenkunde,empresa,impresa,onderneming",
    "sovereign": "état,souverain,staat,zentralregierung,estado,soberano,stato",
    "central_bank": "banque centrale,zentralbank,banco central,banca centrale",
    "local_government": "collectivité locale,kommune,gemeinde,ayuntamiento,comune",
    "other_financial": "assureur,assurance,versicherung,versicherer,aseguradora,assicurazione,fonds,fondo",
    "pension_fund": "fonds de pension,pensionsfonds,pensionskasse,fondo de pensiones,fondo pensione",
    "financial": "finanzen,finanzsektor,financier,financiero,finanziario",
    "basic_materials": "industrie,industria,énergie,energía,grundstoffe",
    "consumer": "consommation,konsum,konsumgüter,consumo",
    "technology": "technologie,tecnología,telekommunikation,télécommunications",
    "health_utilities": "santé,gesundheit,versorger,salud,sanità",
}


def _plain(text: str) -> str:
    return fold("".join(each for each in unicodedata.normalize("NFD", text) if not unicodedata.combining(each)))


_MEANINGS = {_plain(word): value for value, words in _WORDS.items() for word in words.split(",")}


def guessed_code(code: str, column: Column) -> str | None:
    found = _MEANINGS.get(_plain(code))
    return found if found in column.offered else None
