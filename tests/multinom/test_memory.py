"""Long products claim their memory first."""

import pytest
from flint import fmpq_mpoly_ctx

from multinom import memory, products

X, Y, Z = fmpq_mpoly_ctx.get(("x", "y", "z"), "lex").gens()


def leave(monkeypatch, megabytes):
    """Make it seem that this much is left, beyond what is kept spare."""
    monkeypatch.setattr(memory, "_allowances", lambda: [memory._SPARE + megabytes * 2**20])
    monkeypatch.setattr(memory, "grants", memory._Account().grants)


def test_a_product_whose_bound_does_not_fit_is_found_in_pieces(monkeypatch):
    """Its 207,025 pairs of terms would take 20 MB, but they fall on 2,925 monomials."""
    base = 1 + X**9 + Y**9 + Z**9
    leave(monkeypatch, 2)
    assert len(list(products._pieces(base**12, base**12))) > 1
    assert products.product(base**12, base**12) == base**24


def test_a_product_that_does_not_fit_is_refused(monkeypatch):
    leave(monkeypatch, 2)
    with pytest.raises(MemoryError):
        products.product(sum(X**k for k in range(500)), sum(Y**k for k in range(500)))


def test_the_derivatives_of_a_short_polynomial_in_many_variables_claim_their_room(monkeypatch):
    """1,830 terms are too few to claim for, but FLINT makes room for them in each of 60."""
    square = sum(fmpq_mpoly_ctx.get(("a", 60), "lex").gens()) ** 2
    leave(monkeypatch, 0.1)
    with pytest.raises(MemoryError):
        list(products.derivatives(square, range(60)))


def test_a_container_allows_its_limit_less_what_it_cannot_free(monkeypatch, tmp_path):
    files = {"memory.max": "1000\n", "memory.current": "700\n", "memory.stat": "inactive_file 50\n"}
    (tmp_path / "outer" / "inner").mkdir(parents=True)
    (tmp_path / "outer" / "inner" / "memory.max").write_text("max\n")
    for name, text in files.items():
        (tmp_path / "outer" / name).write_text(text)
    read = memory._text
    own = {"/proc/self/cgroup": "0::/outer/inner\n"}
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_text", lambda path: own.get(path) or read(path))
    assert list(memory._group_allowances()) == [350]
