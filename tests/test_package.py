import ast
import graphlib
import shutil
import zipfile

from tests.support import ROOT, environment, python, two_voices, write

# Each may import those before it. Those from "ops" on may import TensorFlow at module level.
LAYERS = (
    "system outputs audio networks speaker_models people results transcription stages live legacy "
    "explain separation evaluation batch server ops "
    "layers losses models data training export cli main data_prep xdc_experiments"
).split()
DOOR_TO_KERAS = "xdc_tf/networks/keras_network.py"


def test_the_wheel_works_outside_the_checkout(tmp_path):
    ignored = shutil.ignore_patterns(
        ".*", "__pycache__", "build", "*.egg-info", "runs", "records", "demo", "recordings"
    )
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)
    built = python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
    assert built.returncode == 0, built.stderr
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 30e6
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    write(tmp_path / "a.wav", two_voices().sum(0))
    script = """
import data_prep.main, xdc_experiments.main, xdc_tf.main as m
assert all("/site/" in module.__file__ for module in (m, data_prep, xdc_experiments))
assert not m.main(["explain", "a.wav", "--flagfile=configs/paper/xdc_2spk.cfg"])
assert not m.main(["separate", "a.wav", "--rttm"])
assert not m.main(["explain", "a.wav", "--model=paper", "--output_dir=learned"])
assert not m.main(["separate", "a.wav", "--model=paper_2spk", "--output_dir=learned"])
assert not m.main(["configs"])
assert "tensorflow" not in __import__("sys").modules
"""
    result = python("-c", script, cwd=tmp_path, env=environment(PYTHONPATH=str(tmp_path / "site")))
    assert result.returncode == 0, result.stderr
    (warning,) = result.stderr.splitlines()
    assert warning.endswith("have no effect on explain.")
    assert (tmp_path / "a.html").exists()
    assert len(list(tmp_path.glob("configs/**/*.cfg"))) == len(list(ROOT.glob("configs/**/*.cfg")))


def imports_of(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(name):
    return name.removeprefix("xdc_tf.").split(".")[0]


def test_imports_point_down_and_the_stages_are_free_of_tensorflow():
    packages = ("xdc_tf", "data_prep", "xdc_experiments")
    for path in (p.relative_to(ROOT) for name in packages for p in ROOT.glob(f"{name}/**/*.py")):
        if path.as_posix() in ("xdc_tf/__init__.py", DOOR_TO_KERAS):
            continue
        own = layer_of(".".join(path.with_suffix("").parts))
        tree, rank = ast.parse((ROOT / path).read_text()), LAYERS.index(own)
        above = set(LAYERS[rank + 1 :])
        at_once, ever = ({*map(layer_of, imports_of(n))} for n in (tree.body, ast.walk(tree)))
        assert not above & at_once, path
        # `Separator.model` and `save` are Keras'.
        assert not above & ever - ({"models"} if path.name == "separator.py" else set()), path
        assert rank >= LAYERS.index("ops") or not {"tensorflow", "keras"} & ever, path


def modules():
    paths = (path.relative_to(ROOT) for path in ROOT.glob("xdc_tf/**/*.py"))
    names = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    return {name: ast.parse((ROOT / path).read_text()) for name, path in names.items()}


def test_no_imports_go_round_in_a_circle():
    trees = modules()

    def module_of(name):
        return name if name in trees else name.rpartition(".")[0]

    imports = {
        name: {module_of(own) for own in imports_of(ast.walk(tree))} & trees.keys() - {"xdc_tf"}
        for name, tree in trees.items()
    }
    graphlib.TopologicalSorter(imports).prepare()


def test_no_private_member_is_used_from_another_module():
    def is_private(name):
        return name.startswith("_") and not name.startswith("__")

    for name, tree in modules().items():
        nodes = list(ast.walk(tree))
        own = {getattr(node, "name", None) or getattr(node, "id", None) for node in nodes}
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        used = {
            node.attr for node in attributes if getattr(node.value, "id", "") not in ("self", "os")
        } - own
        used |= {imported.rpartition(".")[2] for imported in imports_of(nodes)}
        assert not list(filter(is_private, used)), name


def test_only_the_reading_of_an_edit_file_knows_the_old_ones():
    knowing = {
        name
        for name, tree in modules().items()
        if "legacy" in {*map(layer_of, imports_of(ast.walk(tree)))} - {layer_of(name)}
    }
    assert knowing == {"xdc_tf.cli.loading"}
