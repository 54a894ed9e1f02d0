"""How `make paper` goes on. `make test-paper` runs its real steps."""

from pathlib import Path

from examples.paper.__main__ import Step, run


def test_it_goes_on_from_the_first_step_that_failed_changed_or_was_lost(tmp_path, monkeypatch):
    def step(name, ending=""):
        script = f"open('ran', 'a').write('{name}'); open('{name}', 'w'); {ending}"
        return Step(name, Path(name), ["-S", "-c", script])

    def outcome(*steps):
        Path("ran").write_text("")
        return run(list(steps), Path("done.txt")), Path("ran").read_text()

    monkeypatch.chdir(tmp_path)
    first, second, third = step("a"), step("b", "open('mended')"), step("c")
    assert outcome(first, second, third) == (1, "ab")
    Path("mended").touch()
    assert outcome(first, second, third) == (0, "bc")
    assert outcome(first, second, third) == (0, "")
    assert outcome(first, step("b"), third) == (0, "bc")
    Path("a").unlink()
    assert outcome(first, step("b"), third) == (0, "abc")
