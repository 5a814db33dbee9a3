"""Text that is not UTF-8 is read rightly, or refused with its cause."""

import pytest
from cli_support import add, columns, folder, init, ok, refused, write  # noqa: F401

from abc_tell import Colony
from abc_tell._tables.formats.text import UNREADABLE, decode

WESTERN = (
    "Maß|Größe|Öl|Düse|crème brûlée|température|à chaud|façade|être|maïs|cœur|tamaño|presión|"
    "pressão|concentração|soluções|più|velocità|smør|tørre|væske|hastighet på|lämpötila|päällä|"
    "25 °C|25°C|5 µm|m²|cm³/s|12 ± 1|12±1|Ø 5|3 Å|5 €|“quoted” text|it\u2019s|1\u20132|N·m|Nº 5"
)
FOREIGN = {
    "cp932": "温度|鉄|銅|水|酢酸|ｽﾁｰﾙ|ステンレス|25℃|μm|収率|油|鋼|アルミ|A液|真鍮",
    "euc_jp": "温度|酢酸|水",
    "iso2022_jp": "温度|鉄",
    "gbk": "温度|铁|油|乙醇|温度 (K)",
    "big5": "溫度|水|油",
    "cp949": "온도|물|압력",
    "cp1251": "сталь|медь|вода|мл|кг|г|в|25 °С",  # noqa: RUF001
    "cp1253": "χάλυβας|5 μm|νερό",
    "cp1250": "čas|měď|příkon|průtok|stężenie|żelazo|prędkość|miedź|hőmérséklet|sűrűség|oţel",
    "cp1254": "sıcaklık|ağırlık|başlangıç",  # noqa: RUF001
    "mac_roman": "25 °C|Größe|crème",
    "cp850": "25 °C|Größe|Düse",
}


@pytest.mark.parametrize("word", WESTERN.split("|"))
def test_western_text_needs_no_option(word):
    text, notes = f"name;value\n{word};1\n", []
    assert decode("a.csv", text.encode("cp1252"), notes) == text
    assert "line 2: not UTF-8, so read as Windows-1252" in notes[0]


@pytest.mark.parametrize("encoding", FOREIGN)
def test_other_text_is_refused_unless_its_encoding_is_named(encoding):
    for word in FOREIGN[encoding].split("|"):
        text = f"name,value\n{word},1\n"
        data = text.encode(encoding)
        with pytest.raises(ValueError, match=r"a\.csv, line 2: .* not UTF-8.*--encoding"):
            print(word, decode("a.csv", data, []))
        assert decode("a.csv", data, [], encoding) == text
        assert UNREADABLE in decode("a.log", data, [], strict=False)


def test_a_named_encoding_spoils_no_unicode():
    for encoding in "utf-8", "utf-8-sig", "utf-16":
        assert decode("a.csv", "温度".encode(encoding), [], "cp932") == "温度"


def test_a_space_and_a_table_in_shift_jis():
    space = write("s.toml", '["材料"]\ntype = "choice"\nchoices = ["鉄", "表"]'.encode("cp932"))
    line = "init", "run.json", "--space", space, "--budget", 9, "--variant", "abc"
    assert "材料" in refused(*line)
    assert "such as cp1250" in refused(*line, "--encoding", "japanese")
    ok(*line, "--encoding", "shift_jis")
    assert Colony.load("run.json").space["材料"].choices == ("鉄", "表")
    table = "材料,value\n表,1\n".encode("cp932")
    assert "line 1: the text is not UTF-8" in refused("add", "run.json", write("old.csv", table))
    add(table, "--encoding", "cp932")
    assert columns("材料") == [("表",)]
