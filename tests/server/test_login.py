import pytest

from mlneigs.base.errors import DatabaseError
from mlneigs.server import Login, find_server


def test_neo4j_uri_selects_the_users_server_and_nothing_is_installed(monkeypatch, home):
    for name, value in {"URI": "bolt://graph.invalid", "PASSWORD": "s3cret", "DATABASE": "plans"}.items():
        monkeypatch.setenv(f"NEO4J_{name}", value)
    assert find_server() == Login("bolt://graph.invalid", "neo4j", "s3cret", "plans")
    assert not home.exists()


def test_an_empty_neo4j_uri_is_no_choice(monkeypatch):
    monkeypatch.setenv("NEO4J_URI", " ")
    assert Login.from_environment() is None


def test_a_login_does_not_show_its_password():
    assert "s3cret" not in repr(Login("bolt://graph.invalid", "neo4j", "s3cret"))


def test_a_password_in_the_address_is_refused_without_being_repeated():
    with pytest.raises(DatabaseError, match="NEO4J_PASSWORD") as refusal:
        Login("bolt://neo4j:s3cret@graph.invalid")
    assert "s3cret" not in str(refusal.value)
