import pytest

from spectrax.io.text import decode_text

WESTERN = "id;site\n1;Liège, São João, Größe, Hämeenlinnää, Œuvre – 5 µm² à 20 °C, “été”\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_need_no_name(encoding):
    assert decode_text(WESTERN.encode(encoding), strict=True) == WESTERN


def test_stray_windows_byte_in_utf8():
    data = "Liège, 土壤, ".encode() + "Genève".encode("cp1252")
    assert decode_text(data, strict=True) == "Liège, 土壤, Genève"


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("土壤", "gbk"),
        ("土", "gbk"),
        ("почва", "cp1251"),
        ("サンプル", "cp932"),
        ("토양", "cp949"),
        ("Białystok", "cp1250"),
    ],
)
def test_other_code_pages_are_asked_for(word, encoding):
    data = f"id\n{word},1\n".encode(encoding)
    with pytest.raises(ValueError, match="line 2.*encoding="):
        decode_text(data, strict=True)
    assert decode_text(data, encoding) == f"id\n{word},1\n"
    assert decode_text(data).endswith(",1\n")


def test_any_bytes_decode_unless_strict():
    assert len(decode_text(bytes(range(256)))) == 256


def test_cut_utf16_and_unknown_encoding():
    with pytest.raises(ValueError, match="not valid utf-16"):
        decode_text(WESTERN.encode("utf-16")[:-1])
    with pytest.raises(ValueError, match="encoding must name.*'klingon'"):
        decode_text(b"a", "klingon")
