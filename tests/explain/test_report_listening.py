"""What the report plays, as recorded at the loudspeaker, and how it is moved about in."""

import numpy as np
import pytest
from selenium.webdriver import Keys

from tests.explain.driving import aligned, in_both_browsers
from tests.support import two_voices
from xdc_tf import Options
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.explain import packing
from xdc_tf.separation.files import write_outputs

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def drone(bundled, tmp_path_factory):
    """Sound without a pause, and its page with the economies of an hour's."""
    sound, path = two_voices(32).sum(0), tmp_path_factory.mktemp("drone") / "drone.html"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "_SOUND_BYTES", 2e5)
        patch.setattr(packing, "_FEWEST_ACTIVATIONS", 0)
        options = Options(num_speakers=2, report=True, tracks=False)
        write_outputs(bundled, (sound, 8000), path.with_suffix(""), options)
    return sound, path


def levels(sound, samples=80):
    return sound[: len(sound) // samples * samples].reshape(-1, samples).std(1)


@in_both_browsers
def test_the_sound_has_no_gap_across_joins_pictures_and_edits(page, drone):
    sound, path = drone
    page.open_and_record(path, 8000)
    assert "one frame in" in page.texts("#savings")[0]
    page.drag(1, 9, 13)
    page.press("g", "8", Keys.ENTER, " ")
    page.wait(lambda: page.position > 8)
    page.press("2")
    for button in ("#show-mask", "#show-pitch", "#original", "#undo", "#original", "#redo"):
        page.click(button)
    page.press("++", Keys.PAGE_UP, "f0", Keys.F2, "Ana", Keys.ENTER)
    page.click("#show-templates")
    page.settle()
    page.wait(lambda: page.position > 12.5)
    page.press(Keys.END)
    played, true = aligned(page.recording(), sound[8 * 8000 :])
    assert len(page.edits) == 2
    assert len(played) > 4 * 8000
    assert si_sdr(played, true) > 6  # Opus keeps no more of the waveform; a slip leaves none.
    assert (levels(played) / played.std() > 0.3 * levels(true) / true.std()).all()


@in_both_browsers
def test_the_speed_holds_across_a_join_and_the_sound_runs_to_the_end(page, drone):
    page.open_and_record(drone[1], 8000)
    page.press(">>>>g", "28", Keys.ENTER, " ")
    page.wait(lambda: page.position == 32)
    played = page.recording()
    assert len(played) / 8000 == pytest.approx(2, abs=0.01)
    assert levels(played[200:]).min() > 0.05 * played.std()
    assert page.text("#speed") == "2\N{MULTIPLICATION SIGN}"


@in_both_browsers
def test_all_is_reached_by_keys_even_after_a_click_on_a_button(page, talk):
    page.open_and_record(talk.report, 8000)
    page.press("g", "1:xx", Keys.ENTER)
    assert "Write a time" in page.text("#message")
    page.press(Keys.ESCAPE, "l", Keys.ARROW_RIGHT, Keys.ARROW_RIGHT, Keys.ARROW_LEFT)
    assert page.position == 11.1
    page.press("+" * 8)
    assert np.diff(page.view) == pytest.approx(1)
    assert page.view[0] < 11.1 < page.view[1]
    page.press(Keys.PAGE_DOWN * 5)
    middle = np.mean(page.view)
    page.press("-")
    assert np.mean(page.view) == pytest.approx(middle)
    page.press("f", Keys.HOME, Keys.ARROW_RIGHT, "[", Keys.ARROW_RIGHT, "]r")
    page.wait(lambda: page.position > 1.5)
    assert len(page.recording()) / 8000 == pytest.approx(1.06, abs=0.13)

    page.press(Keys.HOME, "..")
    second = page.text("#selected")
    page.press(".")
    assert page.text("#selected") != second
    page.press(",")
    assert page.text("#selected") == second

    page.drag(1, 1, 25)
    page.click("#play-selection")
    assert page.is_playing
    page.press("r")
    assert not page.is_playing
    page.press("nnp")
    assert page.text("#doubt-place").startswith("1 of ")
    page.click("#original")
    page.press(Keys.HOME, " ")
    assert page.is_playing
    assert page.one("#original").get_attribute("aria-pressed") == "true"
    page.press(" ")
    page.drag(1, 1, 25)
    page.press("r")
    assert page.one("#original").get_attribute("aria-pressed") == "false"
    page.press("r?")
    assert "Go to a time" in page.text("#help")


@in_both_browsers
def test_a_muted_person_is_not_heard(page, talk):
    page.open_and_record(talk.report, 8000)
    loudness = []
    for keys in (Keys.HOME, "m", "h"):
        page.press(keys)
        loudness.append(np.abs(page.listen(1, 0.6)[:4000]).max(initial=0))
    assert loudness[1] < 0.1 * loudness[0]
    assert loudness[2] == pytest.approx(loudness[0], rel=0.1)
