"""The page's modules under Node.js: their own tests, and that they do just what Python does."""

import json
import math
import random
import subprocess
from pathlib import Path

import pytest

from tests.browser import program
from tests.transcription.support import talk_of
from xdc_tf import Result
from xdc_tf.explain.linking import linked
from xdc_tf.people.corrections import Correction
from xdc_tf.people.naming import require_names
from xdc_tf.people.rttm import rttm_word
from xdc_tf.people.turns import TURN_RULE
from xdc_tf.results import Word
from xdc_tf.results.result import corrected_result, result_as_json
from xdc_tf.results.texts import TEXT_FORMATS
from xdc_tf.system.errors import InputError

FOLDER = Path(__file__).with_name("page")
TEXTS = [
    *"so we can't really see it at all I a the meeting extraordinarily".split() * 4,
    *'well, yes. ? No? Dr. J. I. so... ... end." (aside) <b>&{x}\\ - , % --> constructor'.split(),
    *"مرحبا. שלום É 会議 。 ありがとう 、 สวัสดี ั 😀 𠮷 é".split(),
    *["", " ", "two words", "a\nb\u2028c", "\ud800", "x" * 70, "長" * 30],
]
SPEAKERS = ["s1", "Zoë", "R&D {1}", "Wolfgang Amadeus Mozart the Second", "𠮷田" * 7]


def node(*arguments, given=""):
    command = [program("node"), *arguments]
    done = subprocess.run(command, input=given, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def in_the_page(task, cases):
    return json.loads(node(FOLDER / "twin.js", given=json.dumps({"task": task, "cases": cases})))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.test.js")), ids=lambda path: path.name)
def test_the_modules_pass_their_own_tests(path):
    assert "# fail 0" in node("--test-reporter=tap", path)


def random_words(rng):
    words, time = [], rng.choice([0, 3590])
    people, texts = rng.sample(SPEAKERS, rng.randint(1, 3)), rng.choice([TEXTS, TEXTS[:12]])
    speaker, pauses = people[0], rng.choice([[0, 0.01], [-0.5, 0, 0.2], [0.5, 1, 2, 3]])
    numbers = rng.choice([[None], [None, None, 1, 2]])
    for _ in range(rng.choice([1, 40, 160])):
        speaker = rng.choice(people) if rng.random() < 0.2 else speaker
        start = max(0, round(time + (rng.choice(pauses) if rng.random() < 0.3 else 0), 3))
        time = round(start + rng.choice([0, 0.05, 0.2, 0.3, 0.4005, 0.6]), 4)
        joined, paragraph = rng.random() < 0.15, rng.choice(numbers)
        words.append(Word(start, time, speaker, rng.choice(texts), joined, None, paragraph))
    return words


def test_the_page_writes_the_transcript_and_subtitles_of_the_command():
    rng = random.Random(0)
    results = [talk_of(random_words(rng)) for _ in range(80)] + [talk_of([])]
    cases = [result_as_json(own) | {"end": own.start + own.seconds} for own in results]
    for result, texts in zip(results, in_the_page("write", cases), strict=True):
        assert texts == [TEXT_FORMATS[kind][1](result, "") for kind in ("txt", "srt", "vtt")]


def random_mends(rng, result):
    people = list(range(1, len(result.speakers) + 1))
    mends, highest = [], len(people)
    for action in rng.choices(["give", "swap", "merge", "rename", "add"], [5, 2, 1, 1, 1], k=8):
        if action == "add" or len(people) < 2:
            people.append(highest := highest + 1)
            mends.append(Correction("add"))
        elif action == "rename":
            mends.append(Correction(action, rng.choice(people), name=f"Né {len(mends)}"))
        elif action == "merge":
            mends.append(Correction(action, *rng.sample(people, 2)))
            people.remove(mends[-1].person)
        else:
            start = rng.uniform(0, result.seconds)
            pair = rng.sample([*people, "background"], 2)
            mends.append(Correction(action, *pair, start, start + rng.uniform(0.1, 9)))
    return mends


def mend_as_json(mend, start):
    """With times from the start of the file, and without the entries that its action lacks."""
    entries = vars(mend) | {"start": start + mend.start, "end": start + mend.end}
    return {key: own for key, own in entries.items() if own not in (None, "", math.inf, -math.inf)}


def test_the_page_saves_the_result_and_the_turns_that_python_makes_of_its_edits(bundled, meeting):
    result = bundled.identify(
        (meeting[0].sum(0), 8000), num_speakers=3, background=True, start=0.0625
    )
    rng = random.Random(0)
    words = (Word(n / 4, n / 4 + 0.4, rng.choice(result.speakers), "a") for n in range(1, 99))
    result = result.with_words(words, {result.speakers[1]: "en"})
    rounds = [random_mends(rng, result) for _ in range(25)]
    common = {"result": result_as_json(result), "turnRule": TURN_RULE}
    cases = [common | {"edits": [mend_as_json(m, result.start) for m in own]} for own in rounds]
    for mends, (text, rttm) in zip(rounds, in_the_page("mend", cases), strict=True):
        saved, wanted = Result.from_json(text), corrected_result(result, mends)
        ours, theirs = result_as_json(saved), result_as_json(wanted)
        voices = [own["channels"][0].pop("voices") for own in (ours, theirs)]
        assert ours == theirs
        assert [own is None for own in voices[0]] == [own is None for own in voices[1]]
        for own, other in zip(saved.channels[0].people, wanted.channels[0].people, strict=True):
            assert own.voice == pytest.approx(other.voice, abs=1e-6)
            assert own.voice_seconds == pytest.approx(other.voice_seconds)
        assert rttm == TEXT_FORMATS["rttm"][1](wanted, "a talk")


def test_the_page_allows_the_names_that_python_allows():
    def is_allowed(names):
        try:
            require_names(names)
        except InputError:
            return False
        return True

    names = [
        "Ana",
        "Ana Bo",
        "ana_bo",
        "Straße",
        "STRASSE",
        "é",
        "e\u0301",
        "a/b",
        "a\tb",
        "..",
        "",
    ]
    names += ["s1", "S02", "s٣", "Background", "N/A", "null", "é" * 40, "é" * 41, "=1", "a\u00a0b"]
    pairs = [(name, other) for name in names for other in names if is_allowed([other])]
    assert in_the_page("name", pairs) == [[is_allowed(own), rttm_word(own[0])] for own in pairs]


def test_linked_modules_run_once_each_in_scopes_of_their_own():
    modules = {
        "main.js": 'import { b } from "./x/b.js";\nimport { a } from "./a.js";\nconsole.log(a, b);',
        "x/b.js": 'import {\n  a,\n} from "../a.js";\nconst own = 2;\nexport const b = a + own;\n',
        "a.js": 'const own = 1;\nconsole.log("a");\nexport const a = own;\n',
    }
    assert node(given=linked("main.js", modules.get)).split() == ["a", "1", "3"]
    with pytest.raises(ValueError, match="circle"):
        linked("main.js", (modules | {"a.js": modules["main.js"]}).get)
    with pytest.raises(ValueError, match="cannot be linked: export default"):
        linked("main.js", {"main.js": "export default 1;"}.get)
