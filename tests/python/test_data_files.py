"""Data files as people have them: each form gives the numbers of a clean CSV, or is refused."""

import bz2
import gzip
import io
import lzma
import resource
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from sklearn.datasets import dump_svmlight_file

STUDY = """
replications = 1
[[problem]]
name = "{name}"
data = "table"
lambda = 0.01
{keys}
[[solver]]
name = "sagd"
[stop]
max_iterations = 3
"""
RANDOM = np.random.default_rng(5)
ROWS = 40
A = RANDOM.normal(size=(ROWS, 3)).round(3) * (RANDOM.random((ROWS, 3)) < 0.8) + 0.0
Y = RANDOM.integers(3, 9, ROWS)
YES = RANDOM.random(ROWS) < 0.5
COLOUR = RANDOM.choice(["red", "Blue", "dark green"], ROWS)
TABLE = pd.DataFrame({"a": A[:, 0], "b": A[:, 1], "c": A[:, 2], "y": Y})


def write(monro, content, keys, name):
    (monro.folder / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return monro.study(STUDY.format(name=name, keys=keys.replace("; ", "\n")))


def read(monro, content, keys="", name="ridge"):
    """What identifies the cell with its runs, and the warnings."""
    done = monro("run", write(monro, content, keys, name), "--quiet", "--force")
    with h5py.File(monro.folder / "study.h5") as file:
        runs = file[f"trajectories/{name}/sagd/x"][:].tobytes()
        return (file["provenance/identity"][0], runs), done.stderr


def clean(monro, table=TABLE, name="ridge"):
    found, warnings = read(monro, table.to_csv(index=False), 'response = "y"', name)
    assert "table:" not in warnings
    return found


def refusal(monro, content, keys="", name="ridge", **options):
    return monro.refusal("run", write(monro, content, keys, name), **options)


def bare(table=TABLE, **options):
    return table.to_csv(index=False, header=False, **options)


def libsvm(labels=Y, features=A, **options):
    file = io.BytesIO()
    dump_svmlight_file(features, labels, file, **{"zero_based": False, **options})
    return file.getvalue().decode()


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def as_r_writes(names, sep):
    header = sep.join(f'"{name}"' for name in TABLE)
    return header + "\n" + TABLE.set_axis(names).to_csv(header=False, sep=sep)


LAST, NAMED = "response = -1", 'response = "y"'
CSV = TABLE.to_csv(index=False)
ALIGNED = TABLE.to_string(index=False)
YEARS = TABLE.set_axis([2018, 2019, 2020, 2021], axis=1).to_csv(index=False)
FORMS = {
    "no header": (bare(), "response = 4"),
    "no header, features": (bare(), "response = -1; features = [1, 2, -2]"),
    "no header, semicolons": (bare(sep=";", decimal=","), LAST),
    "no header, tabs and decimal commas": (bare(sep="\t", decimal=","), LAST),
    "no header, comma and space": (bare().replace(",", ", "), LAST),
    "no header, trailing commas": (each_line(bare(), lambda line: line + ","), LAST),
    "no header, title": ("Wines of 2009\n\n" + bare(), LAST),
    "no header, as told": (bare(), "response = -1; header = false"),
    "no header, comments": ("# 1 2 3 4\n# made today\n" + bare(sep=" "), LAST),
    "header, numbers": (CSV, "response = 4"),
    "header, names and numbers": (CSV, 'response = 4; features = ["a", 2, "c"]'),
    "header, padded title": ("Year,2014,,\n" + CSV, LAST),
    "spaces": (ALIGNED, NAMED),
    "spaces, no header": (ALIGNED.split("\n", 1)[1], LAST),
    "spaces, title": ("A table of y\n" + ALIGNED.replace(" a ", " a_1 "), NAMED),
    "spaces, NumPy's header": ("# a b c y\n" + bare(sep=" "), NAMED),
    "spaces and a tab": (each_line(bare(sep=" "), lambda s: "\t".join(s.rsplit(" ", 1))), LAST),
    "runs of tabs": (bare(sep="\t").replace("\t", "\t\t", 5), LAST),
    "spaces, decimal commas": (bare(sep=" ", decimal=","), LAST),
    "spaces, quoted text": (
        bare(TABLE.assign(car=[f"ford {i} gt" for i in range(ROWS)]), sep=" "),
        "response = 4; features = [1, 2, 3]",
    ),
    "dates with spaces": (
        bare(TABLE.assign(day="Jan 1 2000")[["a", "b", "day", "c", "y"]]),
        "response = -1; features = [1, 2, 4]",
    ),
    "R, spaces": (as_r_writes([f"Mazda RX{i}" for i in range(ROWS)], " "), NAMED),
    "R, commas": (as_r_writes(range(1, ROWS + 1), ","), NAMED),
    "R, shuffled, by number": (as_r_writes(RANDOM.permutation(ROWS), "\t"), "response = 4"),
    "pandas' index": (TABLE.to_csv(), NAMED),
    "years, told by name": (YEARS, 'response = "2021"'),
    "years, as told": (YEARS, "response = 4; header = true"),
    "pandas' numbers": (TABLE.set_axis(range(4), axis=1).to_csv(index=False), 'response = "3"'),
    "a name of 6": (CSV.replace("y", "6"), 'response = "6"'),
    "any numbers, as told": ("7,0.5,2,6\n" + bare(), 'response = "6"; header = true'),
    "gzip": (gzip.compress(CSV.encode()), NAMED),
    "gzip, UTF-16": (gzip.compress(CSV.encode("utf-16")), NAMED),
    "gzip, members": (
        b"".join(gzip.compress(part.encode()) for part in (CSV[:99], "", CSV[99:])) + bytes(9),
        NAMED,
    ),
    "LIBSVM": (libsvm(), ""),
    "LIBSVM from 0": (libsvm(zero_based=True), ""),
    "LIBSVM, gzip": (gzip.compress(libsvm().encode()), ""),
    "LIBSVM, qid and comments": (
        each_line(libsvm(query_id=Y, comment="mine"), lambda line: line + " # 4:1"),
        "",
    ),
    "LIBSVM, unsorted": (
        each_line(libsvm(), lambda line: "+" + "\t".join([line[0], *line.split()[:0:-1]])),
        "",
    ),
    "LIBSVM, CRLF": (libsvm().replace("\n", " \r\n").rstrip(), ""),
    "LIBSVM, CR": (libsvm().replace("\n", "\r"), ""),
    "LIBSVM, features": (
        each_line(libsvm(), lambda line: line + " 9000000:1"),
        "features = [1, 2, 3]",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_numbers_give_the_same_runs_and_checksum(monro, form):
    assert read(monro, *FORMS[form])[0] == clean(monro)


def test_long_files_are_whole_in_each_form(monro):
    table = pd.concat([TABLE] * 2000)
    expected = clean(monro, table)
    sparse = libsvm().replace("\n", "\r\n") * 2000
    assert read(monro, sparse)[0] == expected
    assert read(monro, gzip.compress(bare(table, sep=" ").encode(), 1), LAST)[0] == expected
    assert "row 80001: 'x' is not an index" in refusal(monro, sparse + "1 x")


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (bare(), f'response = "{Y[0]}"', f"as in response = {Y[0]}, or set header = true"),
        (bare(), f'response = "{Y[5]}"', f"as in response = {Y[5]}, or set header = true"),
        (bare(TABLE.assign(y=np.where(YES, "R", "M"))), 'response = "R"', "row 1 is data"),
        (bare(TABLE.assign(y=np.where(YES, "R", "M"))), 'response = "M"', "row 1 is data"),
        (CSV, f'response = "{Y[0]}"', "give a column's number without quotes"),
        (YEARS, LAST, "set header = true or header = false"),
        (YEARS, "response = 2021; header = true", "put a name in quotes"),
        ("0,1,2,3\n" + bare(), LAST, "set header = true or header = false"),
        ("1.5,oops,2,6\n" + bare(), LAST, "set header = true or header = false"),
        ("1.5,oops,1,6\n" + bare(), 'response = "6"', "set header = true or header = false"),
        ("#DIV/0!,1,2,6\n" + bare(), LAST, "set header = true or header = false"),
        ("#WERT!,1,2,6\n" + bare(), "response = 4; header = false", "'#WERT!' is not a number"),
        ("1.5,?,2,6\n" + bare(), LAST, "row 1, column 2: '?' is not a number"),
        ("1.5,2,6\n" + bare(), LAST, "row 1, column 4: the row has 3 cells, and the others 4"),
        (CSV, "response = -1; header = false", "row 1, column 1: 'a' is not a number"),
        (CSV, "response = 0", "they count from 1 to 4"),
        (CSV, "response = -5", "they count from 1 to 4"),
        (CSV, "response = 1.5", "a whole number"),
        (CSV, "", "needs a response"),
        ("a,b,y\n" + bare(), NAMED, "name every column in the header"),
        ("a,b,c,y\n1,0,0,0,0\n2,0,0,0\n3,0,0,0,0\n", NAMED, "the row has 5 cells"),
        ("1 234,5\n2 345,5\n", LAST, "could be one number or two; set decimal"),
        ("x y\n1 234,5 7\n2 345,5 8\n", NAMED, "could be one number or two; set decimal"),
        ("1\n2\n", LAST, "has no columns"),
        (libsvm(), LAST, "leave out response"),
        (libsvm(), "features = [4]", "has no index 4, only 1 to 3"),
        (libsvm() + "1 2:1 1:1 2:1", "", "row 41: index 2 comes twice"),
        (libsvm() + "1 2:1,5", "", "'2:1,5' is not an index and a number"),
        (libsvm() + "1 2:nan", "", "'2:nan' is not an index and a number"),
        (libsvm() + "1 -2:1", "", "'-2:1' is not an index and a number"),
        (libsvm() + "2:1", "", "the label is missing"),
        ("1,3 1:1\n2,3 2:1\n", "", "several labels"),
        (libsvm() + "1 2001:1", "drop_bad_rows = true", "past the limit of 2000 features"),
        (libsvm() + f"1 {2**64 + 1}:1", "", "past the limit of 2000 features"),
        ("1 0:1 2000:1\n", "", "has 2001 features"),
        (gzip.compress(CSV.encode())[:-5], NAMED, "cut short"),
        (gzip.compress(CSV.encode())[:-8] + bytes(8), NAMED, "damaged gzip"),
        (gzip.compress(CSV.encode()) + b"1,2,3,4\n", NAMED, "damaged gzip"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_what_could_be_misread_is_refused_with_its_remedy(monro, content, keys, message):
    assert message in refusal(monro, content, keys)


def test_decimal_settles_spaces_against_grouped_digits(monro):
    for mark, columns in [(",", {"a": [1, 2], "y": [234.5, 345.5]}), (".", {"a": [1234, 2345]})]:
        expected = clean(monro, pd.DataFrame(columns | {"y": columns.get("y", [5, 5])}))
        assert read(monro, "1 234,5\n2 345,5\n", f'response = 2; decimal = "{mark}"')[0] == expected


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(file, name):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, CSV)


def tarred(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("table.csv"))


OTHER_FORMATS = {
    "unpack it with bunzip2": bz2.compress(libsvm().encode()),
    "xz archive": lzma.compress(CSV.encode()),
    "gzip file inside another": gzip.compress(gzip.compress(CSV.encode())),
    "tar archive": saved(tarred),
    "zip archive": saved(lambda file: zipped(file, "table.csv")),
    "xlsx": saved(lambda file: zipped(file, "xl/workbook.xml")),
    "npy": saved(lambda file: np.save(file, A)),
    "npz": saved(lambda file: np.savez(file, A)),
    "MATLAB": saved(lambda file: scipy.io.savemat(file, {"a": A})),
    "HDF5": saved(lambda file: h5py.File(file, "w").close()),
    "Parquet": b"PAR1\x15\x04\x15\x00",
    "ARFF": "% iris\n\n@RELATION iris\n@ATTRIBUTE a REAL\n@DATA\n" + bare(),
    "JSON": TABLE.to_json(orient="records", indent=2),
    "web page": "\n<!DOCTYPE html>\n<p>1,2</p>",
}


@pytest.mark.parametrize("name", OTHER_FORMATS)
def test_other_formats_are_named(monro, name):
    assert name in refusal(monro, OTHER_FORMATS[name], LAST)


def test_a_name_may_begin_like_another_format(monro):
    assert read(monro, CSV.replace("a", "PAR1", 1), NAMED)[0] == clean(monro)


@pytest.mark.parametrize("words", [("no", "yes"), ("False", "True"), ("M", "R"), ("+", "-")])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_the_later_of_two_words_is_1_whichever_comes_first(monro, words, header, order):
    first = YES if order == 1 else ~YES
    numbers = TABLE.assign(b=(Y > 5) * 1, y=first * 1)
    table = numbers.assign(b=np.take(words, numbers.b), y=np.take(words, numbers.y))
    content = table.to_csv(index=False, header=header)
    found, warnings = read(monro, content, LAST, "logistic")
    assert found == clean(monro, numbers, "logistic")
    assert f"'{words[1]}' is y = 1 and '{words[0]}' is y = -1" in warnings
    assert f"'{words[1]}' is 1 and '{words[0]}' is 0" in warnings

    found, warnings = read(monro, content, f'{LAST}; positive = "{words[0]}"', "logistic")
    assert found == clean(monro, numbers.assign(y=1 - numbers.y), "logistic")
    assert "y = 1" not in warnings
    assert read(monro, content, LAST)[0] == clean(monro, numbers)


def test_positive_names_any_kind_of_class(monro):
    expected = clean(monro, TABLE.assign(y=YES * 1), "logistic")
    for content, keys in [
        (libsvm(np.where(YES, 1, -1)), ""),
        (libsvm(np.where(YES, 2, 1)), ""),
        (libsvm(np.where(YES, 1, 2)), "positive = 1"),
        (libsvm(np.where(YES, 1, Y)), 'positive = "+1"'),
        (bare(TABLE.assign(y=YES)), f"{LAST}; positive = true"),
        (bare(TABLE.assign(y=np.where(YES, "pink", COLOUR))), f'{LAST}; positive = "Pink"'),
    ]:
        found, warnings = read(monro, content, keys, "logistic")
        assert found == expected
    assert "has 4 classes" in warnings

    colours = bare(TABLE.assign(y=COLOUR))
    assert "positive sets one class against the rest" in refusal(monro, colours, LAST, "logistic")
    wrong = f'{LAST}; positive = "pink"'
    assert "which are 'Blue', 'dark green', 'red'" in refusal(monro, colours, wrong, "logistic")
    assert "ridge has none" in refusal(monro, colours, wrong)
    assert "ridge needs numbers" in refusal(monro, colours, LAST)


def dummies(table, columns):
    parts = [
        pd.get_dummies(table[name], prefix=name, drop_first=True, dtype=int)
        if name in columns
        else table[name]
        for name in table
    ]
    return pd.concat(parts, axis=1)


def test_categories_are_those_of_pandas(monro):
    table = TABLE.assign(a=COLOUR, c=RANDOM.choice([2, 10, -1, 0.5], ROWS))
    expected = clean(monro, dummies(table, ["a", "c"]))
    content = table.to_csv(index=False).replace(",10.0,", ",10,", 2)
    assert read(monro, content, f'{NAMED}; categorical = ["a", "c"]')[0] == expected
    assert read(monro, bare(table, sep=" "), f"{LAST}; categorical = [3, 1]")[0] == expected

    # A category of dropped rows makes no feature, and nor does a mark for a missing value.
    more = content + "amber,,2,5\nNA,1,2,5\n?,1,2,5\n"
    found, warnings = read(monro, more, f"{NAMED}; categorical = [1, 3]; drop_bad_rows = true")
    assert found == expected
    assert "dropped 3 of 43 rows" in warnings
    assert "is the response" in refusal(monro, content, f'{NAMED}; categorical = ["y"]')
    keys = f'{NAMED}; features = ["b"]; categorical = ["a"]'
    assert "not among the features" in refusal(monro, content, keys)


@pytest.mark.parametrize("header", [True, False])
def test_a_table_of_words_alone_keeps_its_first_row(monro, header):
    votes = np.random.default_rng(2).random((ROWS, 4)) < 0.5
    table = pd.DataFrame(np.where(votes, "y", "n"), columns=TABLE.columns)
    found = read(monro, table.to_csv(index=False, header=header), NAMED if header else LAST)[0]
    assert found == clean(monro, (table == "y") * 1)


@pytest.mark.parametrize("drop", ["true", "false"])
def test_a_column_of_text_suggests_categorical_or_features(monro, drop):
    content = TABLE.assign(b=COLOUR).to_csv(index=False)
    message = refusal(monro, content, f"{NAMED}; drop_bad_rows = {drop}")
    assert "column 2 ('b')" in message
    assert "categorical" in message
    assert "features" in message
    assert "drop_bad_rows" not in message


def test_words_before_the_first_number_are_bad_rows(monro):
    words = "".join(f"1,{word},2,3\n" for word in ["none", "lost", "void"] * 200)
    content = "a,b,c,y\n" + words + bare()
    found, warnings = read(monro, content, f"{NAMED}; drop_bad_rows = true")
    assert found == clean(monro)
    assert "dropped 600 of 640 rows; the first: row 2, column 2" in warnings


def test_what_passes_a_limit_is_refused_in_little_memory(monro):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (600_000_000,) * 2)

    ids = "id,y\n" + "".join(f"n{i},1\n" for i in range(3000))
    for content, keys, message in [
        (gzip.compress(b"1,2\n" * 2_500_000) * 101, LAST, "unpacks to more than 1 GB"),
        (gzip.compress(b"1,2\n3,4\n5," + b"6" * 17_000_000), LAST, "row 3 is longer than 16 MB"),
        ("1 2000:1\n" * 100_000, "", "does not fit in memory"),
        (ids, f'{NAMED}; categorical = ["id"]', "row 2003, column 1 ('id'): 'n2001' is category"),
        (ids[: ids.index("n2000")] + "n1,2\n" * 100_000, f"{NAMED}; categorical = 1", "memory"),
    ]:
        assert message in refusal(monro, content, keys, preexec_fn=limit)
