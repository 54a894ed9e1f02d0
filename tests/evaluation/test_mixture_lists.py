import csv

import pytest

from xdc_tf import InputError
from xdc_tf.evaluation.mixture_lists import Mixture, format_mixture_list, read_mixture_list
from xdc_tf.system.spreadsheets import format_table

CLEAN = "id,source_1,gain_1_db,source_2,gain_2_db,group\nm1,in/é,-1.5,in/b,1.5,FM\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "in").mkdir()
    for name in "éb":
        (tmp_path / "in" / name).touch()

    def read(content):
        (tmp_path / "list.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_mixture_list(tmp_path / "list.csv")

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("-1.5", '"-1,5"'),
        CLEAN.replace("-", "\N{MINUS SIGN}"),
        CLEAN.replace("/", "\\"),
        CLEAN.replace("source_", "Source ").replace("id,", "ID,"),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        "sep=,\nMy list\n" + CLEAN,
    ],
)
def test_lists_as_people_save_them(content, read, tmp_path):
    sources = (str(tmp_path / "in/é"), str(tmp_path / "in/b"))
    assert read(content) == [Mixture("m1", sources, (-1.5, 1.5), "FM")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "line 2: not UTF-8"),
        (CLEAN.replace(".", ","), "line 2: has 8 cells"),
        (CLEAN.replace("-1.5", "loud"), "line 2: gain_1_db is 'loud'"),
        (CLEAN.replace("-1.5", "nan"), "line 2: gain_1_db"),
        (CLEAN.replace("-1.5", ""), "line 2: gain_1_db"),
        (CLEAN.replace("in/b", "in/c"), "line 2: source_2: no such file"),
        (CLEAN.replace("gain_1_db", "gain1"), "unknown column gain1"),
        (CLEAN + CLEAN.split("\n")[1], "line 3: the id m1"),
        (CLEAN.split("\n")[0], "no mixtures"),
        ("", "no header"),
    ],
)
def test_faults_are_named_with_their_line(content, message, read):
    with pytest.raises(InputError, match=rf"list\.csv.*{message}"):
        read(content)


def test_text_cannot_become_a_formula_and_still_reads_back(read):
    text = format_table(["a"], [["=1+1"], [" @x"], ["-2"], [-2.0], ["x;=1"]])
    assert [row[0] for row in csv.reader(text.splitlines())] == [
        "a",
        "'=1+1",
        "' @x",
        "'-2",
        "-2",
        "x;=1",
    ]
    assert '"x;=1"' in text
    mixtures = read(CLEAN.replace("m1", "=m1"))
    assert read(format_mixture_list(mixtures)) == mixtures
