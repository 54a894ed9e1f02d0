import re
from pathlib import Path

from setuptools import find_packages, setup

ROOT = Path(__file__).parent
VERSION = re.findall(r'__version__ = "(.+)"', (ROOT / "xdc_tf/__init__.py").read_text("utf-8"))[0]
CONFIG_PACKAGES = ["xdc_tf.configs", *(f"xdc_tf.configs.{d}" for d in ("cpu", "data", "paper"))]

setup(
    name="xdc_tf",
    version=VERSION,
    description="Explainable separation of overlapping speakers: X-DC for Keras and TensorFlow",
    long_description=(ROOT / "README.md").read_text("utf-8"),
    long_description_content_type="text/markdown",
    python_requires=">=3.11",
    packages=[
        *find_packages(include=["xdc_tf*", "data_prep*", "xdc_experiments*"]),
        "xdc_tf.explain.page",
        "xdc_tf.pretrained",
        *CONFIG_PACKAGES,
    ],
    package_dir={"xdc_tf.configs": "configs"},
    package_data={
        "xdc_tf": ["py.typed"],
        "xdc_tf.explain.page": ["report.*"],
        "xdc_tf.pretrained": ["*.json", "*.npz", "*.md"],
        **{package: ["*.cfg"] for package in CONFIG_PACKAGES},
    },
    install_requires=[
        "absl-py>=2.0",
        "av>=14",
        "keras>=3.12",
        "matplotlib>=3.8",
        "mir_eval>=0.8,<0.9",  # 0.9 drops its separation scores.
        "numpy>=1.26",
        "scipy>=1.11",
        "soundfile>=0.13",
        "soxr>=0.5",
        "tensorboard>=2.16",
        "tensorflow>=2.16.2",
        "threadpoolctl>=3.1",
        "tqdm>=4.66",
    ],
    extras_require={
        "beam": ["apache-beam>=2.60"],
        "demo": ["espeakng-loader>=0.2.4"],
        "gpu": ["tensorflow[and-cuda]"],
        # tensorflow-io ends at TensorFlow 2.16, with whose NumPy a later Keras cannot save.
        "io": ["tensorflow-io==0.37.1", "tensorflow==2.16.2", "keras==3.12.*", "setuptools<81"],
        "test": ["build", "setuptools>=70", "mypy", "pytest", "pytest-xdist", "ruff", "selenium"],
    },
    entry_points={"console_scripts": ["xdc = xdc_tf.main:run"]},
)
