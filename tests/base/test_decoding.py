import pytest

from mlneigs import InputError
from mlneigs.base.files import decode, parse_json, parse_toml, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_in_every_form_with_plain_line_ends(tmp_path, encoding):
    (tmp_path / "a").write_bytes('name = "Süd 東"\r\nb\rc\n'.encode(encoding))
    assert read_text(tmp_path / "a") == 'name = "Süd 東"\nb\nc\n'


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Köln,Straße,Place de l'Étoile,São João", "cp1252"),
        ("Невский проспект,Садовая улица,Большая Морская улица", "cp1251"),
        ("新大橋通り,海岸通り,旧海岸通り,明治通り,言問通り", "cp932"),
    ],
)
def test_a_code_page_is_guessed_only_if_the_guess_can_be_told(text, encoding):
    data, told = f"name\n{text}\n".encode(encoding), []
    assert decode(data, "a.csv", on_guess=told.append) == decode(data, "a.csv", encoding=encoding) == f"name\n{text}\n"
    assert f"read as {encoding}" in told[0]
    with pytest.raises(InputError, match=f"a.csv is not UTF-8 text .line 2.*{encoding}"):
        decode(data, "a.csv")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (None, {}, "no such file"),
        (b"12345", {"limit": 4}, "more than the limit"),
        (b"abcdefgh\0", {}, "binary data"),
        (b"a", {"encoding": "zip"}, "not a text encoding"),
    ],
)
def test_what_is_not_a_small_text_file_is_refused(tmp_path, content, options, message):
    if content:
        (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", **options)


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (parse_json, "[" * 101 + "]" * 101),
        (parse_json, "[" * 10**5),
        (parse_toml, "a = " + "[" * 10**5),
        (parse_toml, "a." * 10**5 + "a = 1"),
        (parse_toml, "x = {" + "a." * 10**5 + "a = 1}"),
    ],
    ids=["deep JSON", "very deep JSON", "arrays", "dotted key", "inline dotted key"],
)
def test_deep_nesting_is_refused(parse, text):
    with pytest.raises(InputError, match="nested deeper"):
        parse(text, "a")


@pytest.mark.parametrize(
    ("line", "way_out"),
    [("speed = 1,25", "decimal point"), ("name = “Car”", "straight quotes"), ('network = "C:\\maps"', "backslash")],
)
def test_a_syntax_error_names_its_line_and_its_likely_cause(line, way_out):
    with pytest.raises(InputError, match=f"a.toml is not valid TOML: .*line 2.*{way_out}"):
        parse_toml(f"tick = 1\n{line}\n", "a.toml")
