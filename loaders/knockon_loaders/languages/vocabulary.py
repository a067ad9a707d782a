"""The English and Portuguese names of tables and columns. Each is lower case, without accents, spaces or signs."""

import re
from functools import lru_cache

from knockon_loaders.base.schema import READABLE
from knockon_loaders.languages.units import split_unit, words

_LENDER = "lender creditor credor credora emprestador aplicador doador"
_BORROWER = "borrower debtor devedor devedora tomador tomadora mutuario obligor counterparty contraparte"
_BANK = "bank banco institution instituicao instituicaofinanceira conglomerado"
_FIRM = "firm company empresa firma corporate"
_NAME = "nome razaosocial"


def _ids(names: str) -> str:
    forms = ("{}", "{}id", "id{}", "{}code", "cod{}", "codigo{}", "codigodo{}", "cnpj{}", "{}bank", "banco{}")
    return " ".join(form.format(name) for name in names.split() for form in forms)


def _names(names: str) -> str:
    forms = ("{}name", "nome{}", "nomedo{}", "nomeda{}")
    return " ".join(form.format(name) for name in names.split() for form in forms)


# For each column: synonyms, and after "|" the looser ones that count only where nothing better is there.
_SYNONYMS = {
    "month": "mes period periodo database datareferencia datadereferencia mesreferencia mesdereferencia mesano anomes "
    "yearmonth yyyymm competencia referencedate referencemonth referenceperiod reportingdate reportingmonth "
    "reportingperiod reportdate asof asofdate timeperiod dtbase | date data quarter trimestre referencia",
    "lender": f"{_ids(_LENDER)} lendingbank instituicaocredora | from source origem {_ids(_BANK)} {_names(_LENDER)}",
    "borrower": f"{_ids(_BORROWER)} borrowingbank instituicaodevedora | to target destino {_names(_BORROWER)}",
    "amount": "valor exposure exposicao exposureamount loanamount montante valorexposicao valordaexposicao "
    "| value balance saldo saldodevedor outstanding claim claims obsvalue weight volume",
    "instrument": "instrumento instrumenttype tipodeinstrumento | product produto modalidade",
    "bank": f"{_ids(_BANK)} | id code codigo cnpj lei",
    "firm": f"{_ids(_FIRM)} | id code codigo cnpj lei",
    "name": _NAME,
    "group": "grupo bankinggroup",
    "type": "tipo banktype",
    "size": "porte tamanho",
    "control": "controle ownership tipodecontrole",
    "capital": "tier1 tieri tier1capital capitaltier1 nivel1 niveli capitalnivel1 capitalniveli "
    "| equity bookequity patrimonioliquido pl",
    "tier2": "tierii tier2capital capitaltier2 nivel2 nivelii capitalnivel2 capitalnivelii",
    "rwa": "riskweightedassets ativosponderadospelorisco",
    "pd": "defaultprobability probabilityofdefault probabilidadededefault probabilidadedeinadimplencia",
    "total_assets": "ativototal ativostotais totaldoativo totaldeativos | assets ativo ativos",
    "total_liabilities": "passivototal passivoexigivel passivostotais | liabilities passivo passivos",
    "short_term_debt": "dividadecurtoprazo dividacurtoprazo",
    "long_term_debt": "dividadelongoprazo dividalongoprazo",
    "equity_value": "marketcap marketcapitalisation marketcapitalization valordemercado",
    "equity_volatility": "volatilidadedasacoes",
    "cash": "caixa disponibilidades",
    "government_securities": "governmentbonds titulospublicos",
    "liquid_assets": "ativosliquidos",
    "illiquid_assets": "ativosiliquidos",
    "loan_book": "carteiradecredito operacoesdecredito",
    "fixed_assets": "imobilizado ativoimobilizado ativopermanente",
    "deposits": "depositos",
    "interbank_assets": "interbankasset ativosinterbancarios ativosinterfinanceiros",
    "interbank_liabilities": "passivosinterbancarios passivosinterfinanceiros",
    "external_assets": "externalasset",
    "start_date": "start originationdate datainicio datadeinicio datacontratacao datadecontratacao inicio",
    "maturity_date": "duedate enddate vencimento datavencimento datadevencimento | maturity",
    "short_term": "curtoprazo",
    "sector": "setor industry",
    "debt_to_assets": "endividamento debtratio",
    "market_value": "marketcap valordemercado",
    "rate": "taxa interestrate riskfreerate policyrate taxadejuros juros selic taxaselic",
}
_IN_TABLE = {
    ("loans", "bank"): f"{_ids(_BANK)} | {_ids(_LENDER)} {_names(_BANK)}",
    ("loans", "firm"): f"{_ids(_FIRM)} | {_ids(_BORROWER)} {_names(_FIRM)} cliente client customer",
    ("banks", "name"): f"{_NAME} {_names(_BANK)}",
    ("firms", "name"): f"{_NAME} {_names(_FIRM)}",
}
_TABLE_WORDS = {
    "exposures": "exposures exposure exposicoes exposicao interbank interbancario claims matrix matriz",
    "banks": "banks bancos balance balances balancos balancetes",
    "loans": "loans loan emprestimos credito creditos",
    "firms": "firms empresas companies firmas",
    "aliases": "aliases alias",
    "exchange_rates": "fx exchange",
    "rates": "rates rate taxas juros selic",
}

NO_VALUE = {"", "na", "n/a", "n.a.", "#n/a", "#n/d", "<na>", "nan", "null", "none", "nd", "n/d", "n.d.", "..", "..."}
OWN, SYNONYM, LOOSE = 0, 1, 2
TOTAL = r"(?i)^(?:(?:grand |sub[- ]?)?tota(?:l|ls|is)(?: geral| general)?|sum|soma)[:.]?$"
# "Total B01", "B01 Total": what a spreadsheet writes for a subtotal.
SUBTOTAL = r"(?i)^(?:sub[- ]?)?tota(?:l|ls|is)\b|\b(?:sub)?total:?$|^(?:sum|soma)[:.]?$"


def _ranks(table: str, column: str) -> dict[str, int]:
    close, _, loose = _IN_TABLE.get((table, column), _SYNONYMS.get(column, "")).partition("|")
    return dict.fromkeys(loose.split(), LOOSE) | dict.fromkeys(close.split(), SYNONYM) | {column.replace("_", ""): OWN}


# For each table and column, how closely each key names it.
RANKS = {name: {column: _ranks(name, column) for column in table.columns} for name, table in READABLE.items()}
KNOWN = {key for columns in RANKS.values() for ranks in columns.values() for key in ranks}


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without case, accents, signs or unit.

    >>> header_key(" Data-Base "), header_key("Ativo Total (R$ mil)")
    ('database', 'ativototal')
    """
    return "".join(split_unit(header)[0])


def tables_named(name: str) -> list[str]:
    """The tables that the name of a file or sheet speaks of."""
    found = set(words(re.sub(r"[0-9]+", " ", name)))
    return [table for table, names in _TABLE_WORDS.items() if found.intersection(names.split())]
