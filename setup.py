import re
from pathlib import Path

from setuptools import find_packages, setup

ROOT = Path(__file__).parent
VERSION = re.findall(r'__version__ = "(.+)"', (ROOT / "xdc_tf/__init__.py").read_text("utf-8"))[0]
CONFIG_PACKAGES = ["xdc_tf.configs", *(f"xdc_tf.configs.{d}" for d in ("cpu", "data", "paper"))]
MODEL_PACKAGES = [
    "xdc_tf.pretrained",
    *(f"xdc_tf.pretrained.{d}" for d in ("paper_2spk", "paper_4spk")),
    *(f"xdc_tf.pretrained.{d}" for d in ("refiner", "upper_band", "voice")),
]
PAGE_PACKAGES = [f"xdc_tf.explain.page.{d}" for d in ("sound", "spectra", "state", "texts", "ui")]
# tensorflow-io ends at TensorFlow 2.16, with whose NumPy a later Keras cannot save. Neither has a
# build for Python 3.13.
IO_STACK = ["tensorflow-io==0.37.1", "tensorflow==2.16.2", "keras==3.12.*", "setuptools<81"]


def requirements(name: str) -> list[str]:
    lines = (ROOT / f"requirements/{name}.txt").read_text("utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


setup(
    name="xdc_tf",
    version=VERSION,
    description="Explainable separation of overlapping speakers: X-DC for Keras and TensorFlow",
    long_description=(ROOT / "README.md").read_text("utf-8"),
    long_description_content_type="text/markdown",
    python_requires=">=3.11",
    packages=[
        *find_packages(include=["xdc_tf*", "data_prep*", "xdc_experiments*"]),
        "xdc_tf.evaluation.lists",
        "xdc_tf.explain.page",
        *PAGE_PACKAGES,
        "xdc_tf.server.page",
        *MODEL_PACKAGES,
        *CONFIG_PACKAGES,
    ],
    package_dir={"xdc_tf.configs": "configs"},
    package_data={
        "xdc_tf": ["py.typed"],
        "xdc_tf.evaluation.lists": ["*.csv"],
        "xdc_tf.explain.page": ["*.html", "*.css", "*.js"],
        "xdc_tf.server.page": ["*.html", "*.css", "*.js"],
        **{package: ["*.js"] for package in PAGE_PACKAGES},
        **{package: ["*.json", "*.npz", "*.zip", "*.md"] for package in MODEL_PACKAGES},
        "xdc_tf.speaker_models": ["*.json"],
        **{package: ["*.cfg"] for package in CONFIG_PACKAGES},
    },
    install_requires=[*requirements("separate"), *requirements("tensorflow")],
    extras_require={
        "beam": ["apache-beam>=2.60"],
        "demo": ["espeakng-loader>=0.2.4"],
        "gpu": ["tensorflow[and-cuda]"],
        "io": [f'{package}; python_version < "3.13"' for package in IO_STACK],
        "rooms": ["pyroomacoustics>=0.8"],
        "serve": [*requirements("serve"), *requirements("transcribe")],
        "transcribe": requirements("transcribe"),
        "test": [
            *requirements("serve"),
            *requirements("transcribe"),
            "build",
            "docx2python",
            "flask",
            "flask-cors",
            "setuptools>=70",
            "meeteval",
            "moto[s3]",
            "mypy",
            "onnx",
            "openai",
            "pesq",
            "praatio",
            "pyannote.metrics",
            "pytest",
            "pytest-xdist>=3.8",
            "ruff",
            "rustling>=0.9",
            "selenium",
            "srt",
            "webvtt-py",
        ],
    },
    entry_points={"console_scripts": ["xdc = xdc_tf.main:run"]},
)
