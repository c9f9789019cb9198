import random
from contextlib import suppress

import numpy as np
import pytest

import cdud
from cdud import Factor
from cdud.space.region import Region
from cdud.space.rules.tokens import written_name

FACTORS = [
    Factor("A", 0, 10, step=0.1),
    Factor("B", -5, 5),
    Factor("Cure time", 1, 9),
    Factor.of_levels("Alloy", ["X", "it's", "3"]),
]
VALUES = np.random.default_rng(0).random((500, 4)) * [10, 10, 8, 3] + [0, -5, 1, 0]
VALUES[:, 0], VALUES[:, 3] = VALUES[:, 0].round(), VALUES[:, 3] // 1
MEANINGS = {
    "A + B <= 6": lambda a, b, c, k: a + b <= 6,
    "1 < 0.85*A - B/2 <= 6": lambda a, b, c, k: 1 < 0.85 * a - b / 2 <= 6,
    "`Cure time` * A >= 20": lambda a, b, c, k: c * a >= 20,
    "-B^2 > -4": lambda a, b, c, k: abs(b) < 2,
    "2**3**2 / 256 < A - B - 1": lambda a, b, c, k: a - b > 3,
    "A / 2 / 2 ≤ 2^-1 × 3": lambda a, b, c, k: a <= 6,
    "sqrt(B) < 1": lambda a, b, c, k: 0 <= b < 1,
    "not sqrt(B) < 1": lambda a, b, c, k: not 0 <= b < 1,
    "exp(B) + log(`Cure time`) > abs(min(A, B, 0)) + max(A, 2)": (
        lambda a, b, c, k: np.exp(b) + np.log(c) > abs(min(a, b, 0)) + max(a, 2)
    ),
    "A < 5": lambda a, b, c, k: a < 5,
    "A != 5 AND NOT (A = 3 or A == 4)": lambda a, b, c, k: a not in (3, 4, 5),
    "A > 8 or A < 2 and B > 0": lambda a, b, c, k: a > 8 or (a < 2 and b > 0),
    "if Alloy = 'X' then A <= 6": lambda a, b, c, k: k != 0 or a <= 6,
    "if 'it''s' <> Alloy then B > 0 else if A > 3 then B < 0": lambda a, b, c, k: (
        b > 0 if k != 1 else a <= 3 or b < 0
    ),
    'Alloy = 3 or Alloy = "X"': lambda a, b, c, k: k != 1,
}


@pytest.mark.parametrize("rule", MEANINGS)
def test_a_rule_means_what_python_would(rule):
    expected = [bool(MEANINGS[rule](*row)) for row in VALUES]
    assert (Region(FACTORS, [rule]).breaches(VALUES)[0] == 0).tolist() == expected
    assert len(set(expected)) == 2


def test_a_tie_in_decimal_is_a_tie():
    region = Region(FACTORS, ["A + B <= 0.3", "A + B < 0.3", "A + B > 0.3"])
    assert (region.breaches(np.array([[0.1, 0.2, 1, 0]]))[:, 0] > 0).tolist() == [False, True, True]


@pytest.mark.parametrize("name", ["Cure time", "if", "a`b", "2nd", "温度", "min", "T (K)"])
def test_any_name_can_be_written(name):
    assert Region([Factor(name, 0, 1)], [f"{written_name(name)} < 0.5"]).ruled == [0]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("A + Aloy < 3", r"“A \+ ▸Aloy < 3”, at character 5.*Did you mean Alloy\?"),
        ("Cure time < 3", "Did you mean `Cure time`"),
        ("Alloy = X", "quotation marks: 'X'"),
        ("Alloy = 'Y'", "no level “Y”"),
        ("Alloy + 1 < 3", "only compared with a label"),
        ("Alloy < 'X'", "only compared with a label"),
        ("A + B", "needs a comparison"),
        ("A <", "missing"),
        ("(A < 3", "“\\)” is missing"),
        ("2 A < 3", "sign such as"),
        ("A < 0,5", "decimal point"),
        ("A + B = 100%", "leave out the %"),
        ("sin(A) < 1", "not a function"),
        ("A / (2 - 2) < 1", "divides by zero"),
        ("A < 9^9^9^9", "1e100"),
        ("A < 1e999999999", "1e100"),
        ("A < sqrt(-1)", "no value"),
        ("A * B = 4", "must be linear. Allow a band"),
        ("if A > 1 then B = 1", "minimum unit"),
        ("__import__('os').system('x') < 1", "cannot hold this sign"),
        pytest.param("(" * 900 + "A" + ")" * 900, "limit of 30", id="deep"),
        pytest.param("-" * 900 + "A < 1", "limit of 30", id="signs"),
        pytest.param("A*" * 900 + "A < 1", "limit of 30", id="products"),
        pytest.param("A+" * 1100 + "A < 1", "limit of 2000", id="long"),
    ],
)
def test_a_bad_rule_is_explained(rule, words):
    with pytest.raises(cdud.InputError, match=words):
        cdud.generate(5, FACTORS, constraints=[rule])


def test_fuzzed_rules_are_understood_or_refused():
    words = (
        "A B `Cure time` Alloy 'X' + - * / ^ ( ) , < <= = != > and or not if then else sqrt min "
        "0 1 9 1e99 .5 ` ' é"
    )
    chance, pieces, understood = random.Random(3), words.split(), 0
    for _ in range(6000):
        rule = chance.choice(list(MEANINGS)).split()
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(rule) + 1)
            rule[at : at + chance.randint(0, 2)] = chance.choices(pieces, k=chance.randint(0, 2))
        with suppress(cdud.InputError):
            region = Region(FACTORS, [" ".join(rule)])
            assert np.isfinite([region.breaches(VALUES[:5])[0], region.excess(VALUES[:5])]).all()
            understood += 1
    assert 200 < understood < 3000
