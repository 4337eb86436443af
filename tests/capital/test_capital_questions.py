"""Where capital rests on an assumption that the bank can confirm, it is asked."""

import pytest

import regcap
from regcap.sample import sample_frames
from tests.books import measured, open_questions, run, swap
from tests.capital.test_advanced import book as advanced
from tests.capital.test_advanced import hedge, history
from tests.capital.test_sa_cva import name

SMALL = {"total_assets": 1e9}
UK = {"rules": "uk-basel31", "terms": measured()}
TWO = [{"counterparty_id": "A", "type": "bank", "rating": "A"}, {"counterparty_id": "B", "type": "bank"}]
PROFILE = [{"netting_set_id": "N", "time": time, "ee": 100, "stressed_ee": 100} for time in (0, 10)]
PART_EXEMPT = [swap(), swap(cva_exemption="intragroup")]
CASES = {
    "ungraded_bank:A": ([swap()], {"party": {"rating": None}}),
    "unlisted_multilateral:A": ([swap()], {"party": {"type": "multilateral"}}),
    "unrated_weight:A": ([swap()], {"party": {"rating": None}, "rules": "basel3-2011"}),
    "undated_pension_trade:A": ([swap()], {"party": {"type": "pension_fund", "cva_exemption": "pension"}}),
    "eligibility_untested:oem": ([swap()], {"exposure": "oem"}),
    "ineligible:oem": ([swap(mtm=9e8)], {"exposure": "oem", "settings": SMALL}),
    "unused_hedge:H": ([], UK | {"cva": "ba-reduced", "hedges": hedge(10)}),
    "unused_alpha_add_on:A": ([], UK | {"party": {"alpha_add_on": 5}}),
    "no_alpha_add_on:A": (
        [],
        UK | {"party": {"cva_exemption": "pension"}, "settings": {"cva_transitional": "legacy_exemption"}},
    ),
    "unsplit_profile:N": (PART_EXEMPT, {"exposure": "imm", "exposure_profiles": PROFILE}),
    "unsplit_sensitivity:A": (PART_EXEMPT, {"cva": "sa", "sensitivities": [name("financial", counterparty_id="A")]}),
    "no_sensitivity:A": (
        [swap()],
        {"cva": "sa", "counterparties": TWO, "sensitivities": [name("financial", counterparty_id="B")]},
    ),
}


@pytest.mark.parametrize("question", CASES)
def test_an_assumption_is_a_question(question):
    trades, book = CASES[question]
    result = run(*trades, **book)
    assert question in open_questions(result)
    assert not result.ready


def test_the_advanced_method_asks_about_each_default():
    unstressed = [row | {"stressed_ee": None} for row in PROFILE]
    book = advanced(party={}, curves=None, exposure_profiles=unstressed, spread_history=history("A")[-100:])
    assert set(open_questions(run(**book))) >= {
        "no_market_lgd:A",
        "no_cva_curve:EUR",
        "unstressed_profile:N",
        "short_history:spread_history",
        "no_stress_period:settings",
        "no_earlier_var:var_history",
    }


def test_an_answer_settles_it_and_changes_no_figure():
    asked = run(swap(), party={"rating": None})
    answers = [{"question": "ungraded_bank:A", "note": "It publishes no capital ratios"}]
    answered = run(swap(), party={"rating": None}, answers=answers)
    assert "ungraded_bank:A" not in open_questions(answered)
    assert answered.ccr_rwa == asked.ccr_rwa == pytest.approx(1.5 * asked.ead)


def test_a_name_with_no_exposure_is_not_asked_about():
    assert "ungraded_bank:B" not in open_questions(run(swap(), counterparties=TWO))


def test_the_sample_bank_is_asked_none_of_these():
    asked = open_questions(regcap.calculate(regcap.Portfolio.from_frames(**sample_frames())))
    assert {each.split(":")[0] for each in asked}.isdisjoint(each.split(":")[0] for each in CASES)
