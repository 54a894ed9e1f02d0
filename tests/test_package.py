import re
import shutil
import zipfile

from tests.support import ROOT, environment, python, two_voices, write

LAYERS = [
    "audio",
    "layers",
    "losses",
    "models",
    "data",
    "training",
    "separation",
    "export",
    "evaluation",
    "explain",
    "cli",
]


def test_the_wheel_works_outside_the_checkout(tmp_path):
    ignored = shutil.ignore_patterns(
        ".*", "__pycache__", "build", "*.egg-info", "runs", "records", "demo"
    )
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    built = python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
    assert built.returncode == 0, built.stderr
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    write(tmp_path / "a.wav", two_voices().sum(0))
    script = """
import data_prep.main, xdc_experiments.main, xdc_tf.main as m
assert all("/site/" in module.__file__ for module in (m, data_prep, xdc_experiments))
assert not m.main(["explain", "a.wav", "--flagfile=configs/paper/xdc_2spk.cfg"])
assert not m.main(["configs"])
"""
    result = python("-c", script, cwd=tmp_path, env=environment(PYTHONPATH=str(tmp_path / "site")))
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "a.html").exists()
    assert len(list(tmp_path.glob("configs/**/*.cfg"))) == len(list(ROOT.glob("configs/**/*.cfg")))


def test_the_documented_keras_script(records, tmp_path, monkeypatch):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/keras.md").read_text(), re.DOTALL)[1]
    assert len([line for line in script.splitlines() if line]) <= 10
    monkeypatch.chdir(tmp_path)
    shutil.copytree(records, "records/arctic_2spk")
    names = {}
    exec(script.replace("steps_per_epoch=250", "steps_per_epoch=1"), names)
    assert names["separator"].separate(two_voices().sum(0), 8000).shape == (2, 8000)


def test_imports_point_down():
    for rank, part in enumerate(LAYERS):
        for path in [*ROOT.glob(f"xdc_tf/{part}/**/*.py"), *ROOT.glob(f"xdc_tf/{part}.py")]:
            imported = re.findall(
                r"(?:from|import) (?:xdc_tf(?:\.| import ))?(\w+)", path.read_text()
            )
            assert not {*LAYERS[rank + 1 :], "data_prep", "xdc_experiments"} & set(imported), path
