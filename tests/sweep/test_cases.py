"""The sweep leaves out no pair of choices but those that the command refuses."""

import itertools

import pytest

from tests.support import ROOT, error_line
from tests.sweep.cases import CHOICES, QUICK, REFUSED, case_with, go_together, name_of, slow_cases
from tests.sweep.checks import run
from tests.sweep.commands import Command


def test_every_two_choices_that_a_mode_takes_meet_in_a_case():
    cases = [*QUICK, *slow_cases()]
    for first, second in itertools.combinations(CHOICES, 2):
        met = {(case[first], case[second]) for case in cases}
        for values in itertools.product(CHOICES[first], CHOICES[second]):
            pair = dict(zip((first, second), values, strict=True))
            in_each_mode = [{"mode": mode} | pair for mode in CHOICES["mode"]]
            assert (values in met) == any(map(is_allowed, in_each_mode)), pair


def is_allowed(choices):
    return all(itertools.starmap(go_together, itertools.combinations(choices.items(), 2)))


def test_every_separator_that_ships_is_a_choice():
    folders = {path.parent.name for path in ROOT.glob("xdc_tf/pretrained/*/model.json")}
    assert folders - {"voice", "refiner", "upper_band"} == set(CHOICES["--model"]) - {None}


def test_every_flag_that_changes_the_sound_is_a_choice():
    from xdc_tf.cli.flags import SOUND, define_flags

    assert {f"--{name}" for name in define_flags().names_in(SOUND)} <= set(CHOICES)


@pytest.mark.slow
@pytest.mark.parametrize("case", list(map(case_with, REFUSED)), ids=name_of)
def test_what_does_not_go_together_is_refused_in_one_line(case, capsys):
    assert run(Command(case)) != 0
    assert error_line(capsys)
