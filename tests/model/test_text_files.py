import pytest

from symderiv import InputError, load

CLEAN = 'name = "Söder – model"\nkind = "ode"\n[equations]\nx = "r*x - x^2"\n[values.v]\nr = -2\n'
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "nbsp": CLEAN.replace(" = ", "\u00a0=\u00a0").encode(),
    "curly": CLEAN.replace('= "', "= “").replace('"', "”").encode("cp1252"),
    "minus": CLEAN.replace("-", "−").encode(),
    "capitals": CLEAN.replace('"ode"', '"ODE"').encode(),
}


def read(tmp_path, content):
    (tmp_path / "m.toml").write_bytes(content)
    return load(tmp_path / "m.toml")


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_read_alike(tmp_path, form):
    clean, saved = read(tmp_path, CLEAN.encode()), read(tmp_path, SAVED[form])
    assert (saved, saved.name, saved.values) == (clean, "Söder – model", {"v": {"r": -2}})


def test_a_greek_key_needs_no_quotes(tmp_path):
    assert read(tmp_path, '[equations]\nx = "ρ₁ x"\n[values.v]\nρ₁ = 2'.encode()).values == {"v": {"rho1": 2}}


@pytest.mark.parametrize(
    "line, cause",
    [(r'x = "\nu x"', "single quotes"), (r'x = "\alpha x"', "single quotes"), ("x = 0,5", "decimal comma")],
)
def test_ambiguous_lines_are_named(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        read(tmp_path, f"[equations]\n{line}\n".encode())
