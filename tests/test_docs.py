"""Every command and Python example in the README and the docs runs. A block after <!-- not run: why --> does not."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from planner.adapters.versions import installed_version
from tests.helpers import ROOT, instance, write_suite

pytestmark = pytest.mark.applies(installed_version() == "4.3.0")
BLOCK = re.compile(r"^(<!-- not run: [^>]+ -->\n)?```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
#: What the examples take for given.
GIVEN = """
from flatland.env_generation.env_generator import env_generator
from flatland.core.env_observation_builder import DummyObservationBuilder
from planner import Dispatcher

env = env_generator(n_agents=4, seed=1, obs_builder_object=DummyObservationBuilder())[0]
my_policy = lambda observations: dict.fromkeys(observations, 2)
"""
AGENT = """
class Agent:
    def act(self, observation):
        return 2
"""


def examples(page):
    return [(language, text) for skipped, language, text in BLOCK.findall(page.read_text()) if not skipped]


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if examples(page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    write_suite(tmp_path / "suite", {f"Test_{test}/Level_0": instance(test + 1, 3, 200) for test in (0, 1)})
    (tmp_path / "my_agent.py").write_text(AGENT)
    (tmp_path / "parameters.csv").write_text(
        "test_id,env_id,n_agents,x_dim,y_dim,n_cities,seed\nTest_0,Level_0,3,30,30,2,1\n"
    )
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    for language, command in (("sh", ["sh", "-ec"]), ("python", [sys.executable, "-c"])):
        if script := "\n".join(text for kind, text in examples(page) if kind == language):
            given = GIVEN if language == "python" and page.name != "tutorial.md" else ""
            done = subprocess.run(
                [*command, given + script], cwd=tmp_path, env=variables, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr[-2000:]


def test_every_link_leads_somewhere():
    links = 0
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                page.name,
                anchor,
            )
            links += 1
    assert links > 20
