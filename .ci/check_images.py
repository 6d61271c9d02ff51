"""Runs the commands of each submission's image in a bare Python environment, and then what its server would run.

It needs no Docker, so it leaves out what needs root, and takes the compiler from this machine. environment.yml is built
by micromamba; without that, only its pip part is.
Arguments: any of policy, aicrowd and conda.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PLACEHOLDER = "flatland-planner"
NEEDS_ROOT = re.compile(r"apt-get|useradd")
SERVE_AND_SUBMIT = """
import os, subprocess, sys
from pathlib import Path
from planner.evaluation.redis_server import private_redis

subprocess.run([sys.executable, "-m", "planner", "generate", "tests", "--tests", "0", "--levels", "0"], check=True)
with private_redis(Path.cwd()) as redis:
    tests, port = os.path.abspath("tests"), str(redis.port)
    os.environ.update(REDIS_PORT=port, REDIS_PASSWORD=redis.password, AICROWD_TESTS_FOLDER=tests)
    command = [sys.executable, "-m", "planner.evaluation.service", tests, "T12345", redis.host, port, "scores"]
    service = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        subprocess.run(sys.argv[1], check=True, timeout=300)
    finally:
        service.kill()
assert '"status": "ok"' in Path("scores").read_text()
"""


class Image:
    """A folder that stands for the image's root, with a Python that has only pip."""

    def __init__(self, root: Path, python_version: str) -> None:
        self.root = self.folder = root
        pythons = (shutil.which(f"python{python_version}"), sys.executable)
        next(python for python in pythons if python and self._make_venv(python))
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PLANNER"))}
        self.variables = inherited | {"PATH": f"{root}/python/bin:{os.environ['PATH']}", "PIP_NO_COMPILE": "0"}
        self.variables |= {"PIP_QUIET": "1", "PLANNER_BUILD_FOLDER": str(CHECKOUT / "build")}

    def _make_venv(self, python: str) -> bool:
        return subprocess.run([python, "-m", "venv", self.root / "python"], capture_output=True).returncode == 0

    def inside(self, text: str) -> str:
        return re.sub(r"(?<![\w.])/(tmp|home)/", rf"{self.root}/\1/", text)

    def run(self, *command: str) -> None:
        subprocess.run(command, cwd=self.folder, env=self.variables, check=True)

    def copy_checkout(self, target: Path) -> None:
        ignored = [line.removeprefix("**/") for line in (CHECKOUT / ".dockerignore").read_text().split()]
        shutil.copytree(CHECKOUT, target, ignore=shutil.ignore_patterns(*ignored), dirs_exist_ok=True)


def build(dockerfile: str, root: Path) -> Image:
    text = (CHECKOUT / dockerfile).read_text().replace("\\\n", " ")
    image = Image(root, re.findall(r"python:(\d\.\d+)", text)[0])
    for instruction, rest in re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE):
        if instruction in ("ARG", "ENV"):
            image.variables.update([rest.split("=", 1)])
        elif instruction == "WORKDIR":
            image.folder = Path(image.inside(rest))
        elif instruction == "COPY":
            image.copy_checkout(image.folder / image.inside(rest.split()[-1]))
        elif instruction == "RUN" and not NEEDS_ROOT.search(rest):
            image.run("sh", "-ec", image.inside(rest))
    return image


def submit_to_the_stock_service(image: Image) -> None:
    entry, image.folder = image.folder / "run.sh", image.root
    image.run("python", "-c", SERVE_AND_SUBMIT, str(entry))


def policy(root: Path) -> None:
    image = build("docker/Dockerfile", root)
    image.variables["PLANNER_TIME_LIMIT"] = "3"
    (root / "out").mkdir()
    image.run("flatland-trajectory-generate-from-policy", "--data-dir", "out", "--seed", "1", "--n-agents", "3")
    (arrivals,) = (root / "out").rglob("*trains_arrived.tsv")
    header, row = (line.split("\t") for line in arrivals.read_text().splitlines())
    if float(row[header.index("success_rate")]) == 0:
        sys.exit("the Policy brought no train home")


def check_authors(listing: Path = CHECKOUT / "aicrowd.json") -> None:
    authors = json.loads(listing.read_text("utf-8")).get("authors")
    if not isinstance(authors, list) or not authors or PLACEHOLDER in authors:
        sys.exit(
            f"{listing}: authors is {json.dumps(authors)}, which names no AIcrowd user; put the AIcrowd user name of "
            'each member of your team there, as in "authors": ["your_user_name"]'
        )


def aicrowd(root: Path) -> None:
    submit_to_the_stock_service(build("Dockerfile", root))


def conda(root: Path) -> None:
    text = (CHECKOUT / "environment.yml").read_text()
    image = Image(root, re.findall(r"python=(\d\.\d+)", text)[0])
    image.folder = root / "checkout"
    image.copy_checkout(image.folder)
    if installer := shutil.which("micromamba"):
        shutil.rmtree(root / "python")
        image.run(installer, "env", "create", "--quiet", "--yes", "--prefix", f"{root}/python", "-f", "environment.yml")
    else:
        requirements = re.findall(r"^ +- (.*)", text.partition("- pip:\n")[2], re.MULTILINE)
        (image.folder / "requirements.txt").write_text("\n".join(requirements))
        image.run("python", "-m", "pip", "install", "-r", "requirements.txt")
    submit_to_the_stock_service(image)


def main(*names: str) -> None:
    checks = {check.__name__: check for check in (policy, aicrowd, conda)}
    if set(names or checks) - {"policy"}:
        check_authors()
    for name in names or checks:
        with tempfile.TemporaryDirectory() as folder:
            checks[name](Path(folder))
        print(f"the {name} submission builds and plays", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
