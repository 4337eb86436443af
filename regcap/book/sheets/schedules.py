"""The `schedules` sheet."""

from regcap.book.columns import Column, Sheet

SCHEDULES = Sheet(
    "schedules",
    "The notional of an amortising or accreting trade: one row for each change.",
    (
        Column("trade_id", "label", "The trade.", "trade,deal_id,trade ref,deal ref", required=True),
        Column("date", "date", "The day from which this notional is outstanding.", "from,from date", required=True),
        Column(
            "notional",
            "amount",
            "What is outstanding from that date, in the currency of the trade's notional.",
            "outstanding,outstanding notional,nominal",
            required=True,
        ),
    ),
    (Column("leg", "label", "If the schedule is of one row of the trade only."),),
    "schedule,notional schedules,amortisation,amortization",
    is_recent=True,
)
