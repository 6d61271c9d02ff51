"""The check of the core's includes."""

from tests.helpers import ROOT, outcome, started


def test_an_include_against_the_layers_is_named(tmp_path):
    (tmp_path / "cost").mkdir()
    (tmp_path / "cost" / "a.hpp").write_text('#include "support/types.hpp"\n#include "search/path/sipp.hpp"\n')
    with started(ROOT / ".ci" / "check_includes.py", tmp_path) as process:
        status, text = outcome(process)
    assert (status, text.count("may not include"), "from search/path/" in text) == (1, 1, True)
