"""Finds few cases among which every two choices that go together do meet."""

import itertools
import random

_CANDIDATES = 10  # For each case. More of them save hardly any cases.


def pairs_in(case):
    """A case maps each name to a value, and a choice is one `(name, value)`."""
    return set(map(frozenset, itertools.combinations(case.items(), 2)))


def covering_cases(choices, go_together, given, seed):
    """The cases to run beside those `given`.

    Args:
        choices: The values of each name.
        go_together: Says so of two choices.
    """
    generator = random.Random(seed)
    every_choice = [(name, value) for name, values in choices.items() for value in values]
    met = set().union(*map(pairs_in, given))
    unmet = [
        (first, second)
        for first, second in itertools.combinations(every_choice, 2)
        if first[0] != second[0] and go_together(first, second)
    ]

    def completed(pair):
        case = dict(pair)
        for name in generator.sample(list(choices), len(choices)):
            if name not in case:
                values = generator.sample(choices[name], len(choices[name]))
                fitting = [own for own in values if fits((name, own), case)]
                if not fitting:
                    return None
                case[name] = max(fitting, key=lambda own: gain((name, own), case))
        return {name: case[name] for name in choices}

    def fits(choice, case):
        return all(go_together(choice, other) for other in case.items())

    def gain(choice, case):
        return sum(frozenset((choice, other)) not in met for other in case.items())

    cases = []
    while unmet := [pair for pair in unmet if frozenset(pair) not in met]:
        attempts = filter(None, (completed(unmet[0]) for _ in range(100 * _CANDIDATES)))
        candidates = list(itertools.islice(attempts, _CANDIDATES))
        assert candidates, f"No case can hold {unmet[0]}."
        cases.append(max(candidates, key=lambda case: len(pairs_in(case) - met)))
        met |= pairs_in(cases[-1])
    return cases
