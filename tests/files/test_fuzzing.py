"""Whatever the damage, a reader gives a result or an InputError."""

import io
import random
import zipfile

import pytest

import cdud
from cdud.files.formats.lines import Reading
from cdud.files.tables.draft import draft_factors

from ..samples import DATA, OVEN
from .test_reading import CLEAN, EUROPEAN, FACTORS, RUNS

pytestmark = pytest.mark.slow


def mutated(content, chance):
    pieces = [
        *(bytes([b]) for b in b'\0\t\n\r ",;|.-e19#=%<()[]\xff\xa0\xce'),
        b"1e999",
        b"nan",
        b"\xff\xfe",
        b"low",
        b"\n\n",
    ]
    content = bytearray(content)
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(content) + 1)
        content[at : at + chance.choice([0, 0, 1, 1, 5, 40])] = chance.choice([b"", *pieces])
    return bytes(content)


def mutated_workbook(content, chance):
    source, result = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    victim = chance.choice(source.namelist())
    with zipfile.ZipFile(result, "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            archive.writestr(name, mutated(part, chance) if name == victim else part)
    return result.getvalue()


def read_and_write(content, *factors, **options):
    assert cdud.Design.of(cdud.read_runs(content, *factors, **options).experiment).to_csv()


READERS = [
    cdud.read_factors,
    lambda content: read_and_write(content, OVEN),
    lambda content: read_and_write(content, OVEN, coding="coded", ranges_changed=True),
    lambda content: draft_factors(content, "real", [("known", OVEN)], Reading()),
]
TEXT_READERS = [
    cdud.read_runs,
    lambda content: cdud.read_runs(content, FACTORS),
    lambda content: cdud.read_runs(content, coding="levels"),
]


def assert_each_reads_and_refuses(readers, files):
    outcomes = set()
    for content in files:
        for k, read in enumerate(readers):
            try:
                read(content)
                outcomes.add((k, "read"))
            except cdud.InputError:
                outcomes.add((k, "refused"))
    assert len(outcomes) == 2 * len(readers)


def test_text():
    chance = random.Random(1)
    texts = [CLEAN, EUROPEAN, RUNS, "1 2\n2 1\n", 'name,levels\na,"1;2"\nb,"""x"";y"\n', "0.5\n"]
    texts += ["name,range,type\na,1~5,int\n", "水平,A,B\n1,2,x\n2,3,y\n"]
    seeds = [text.encode() for text in texts] * 3
    seeds += [path.read_bytes() for path in sorted((DATA / "cases").glob("*.[ct][sx][vt]"))]
    files = [mutated(chance.choice(seeds), chance) for _ in range(1500)]
    assert_each_reads_and_refuses(READERS + TEXT_READERS, files)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(suffix):
    chance, seeds = (
        random.Random(2),
        [path.read_bytes() for path in sorted(DATA.rglob(f"*.{suffix}"))],
    )
    damages = [mutated] if suffix == "xls" else [mutated, mutated_workbook, mutated_workbook]
    files = [chance.choice(damages)(chance.choice(seeds), chance) for _ in range(120)]
    assert_each_reads_and_refuses(READERS, seeds + files)
