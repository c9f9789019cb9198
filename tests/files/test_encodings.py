import tracemalloc

import pytest

import cdud
from cdud.files.formats.encodings import decode

WORDS = {
    "gb18030": [
        "温度",
        "压力",
        "时间 浓度",
        "料液比 提取时间",
        "转速 进给量",
        "催化剂用量",
        "得率 产率",
        "电流 电压",
        "湿度",
        "水灰比",
        "位置",
        "姜黄素 麦芽糊精",
        "温度℃",
    ],
    "cp950": ["溫度 時間", "壓力", "轉速 進給"],
    "cp949": ["온도", "온도 시간 압력", "농도", "교반 속도", "수율 두께"],
    "cp932": ["温度 時間", "圧力", "モーター 回転数"],
    "cp1251": ["Время", "Температура Давление", "Доза", "ВЫХОД"],
    "cp1250": [
        "Ciśnienie",
        "Przepływ",
        "Stężenie",
        "Otáčky",
        "Průtok Výtěžek",
        "Hőmérséklet",
        "Prędkość",
        "Čas Rychlost míchání",
    ],
    "cp1252": [
        "Température",
        "Größe Höhe",
        "Presión Tamaño",
        "Pressão Concentração",
        "°C",
        "µm m³",
        "Durée Débit",
        "Blåsning",
        "Épaisseur",
        "Öl",
        "°C/min",
    ],
    "cp1254": ["Sıcaklık Basınç", "Ağırlık"],
    "cp1253": ["Θερμοκρασία Πίεση"],
}


def decoded(words, page, language="en-US"):
    text = "name,low,high\n" + "".join(f"{word},0,1\n" for word in words.split())
    return text, decode(text.encode(page), None, language, lambda word: False)


@pytest.mark.parametrize(
    ("page", "words"), [(page, x) for page, some in WORDS.items() for x in some]
)
def test_short_files_are_read_in_their_own_language(page, words):
    text, found = decoded(words, page)
    assert found.text == text


def test_a_close_call_offers_the_candidates_and_the_locale_decides_it():
    _, found = decoded("Tloučka", "cp1250")
    assert found.candidates == {"cp1252": "Tlouèka", "cp1250": "Tloučka"}
    assert "could as well be “Tloučka” in cp1250" in found.notes[0]
    assert "Tloučka" in decoded("Tloučka", "cp1250", "cs-CZ")[1].text


def test_the_factors_names_decide_too():
    content = "Tloučka\n0.5\n".encode("cp1250")
    assert cdud.read_runs(content, [cdud.Factor("Tloučka", 0, 1)]).roles == {"Tloučka": "Tloučka"}


@pytest.mark.parametrize(
    "piece", [b"12,", b"12 ", b"\xe9a;", "温,".encode(), b'"a\n",', b"1\n", b"x"], ids=repr
)
def test_a_huge_file_is_refused_in_a_small_multiple_of_its_size(piece):
    content = piece * (20_000_000 // len(piece))
    tracemalloc.start()
    with pytest.raises(cdud.InputError, match="limit"):
        cdud.read_runs(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * len(content)
