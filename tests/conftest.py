import json

import pytest
from hypothesis import HealthCheck, settings

from reconfref.cli.main import main
from reconfref.helpers import workers

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--spawn", action="store_true", help="start workers as Windows and macOS do")


def pytest_configure(config):
    if config.getoption("--spawn"):
        workers.CAN_FORK = False


@pytest.fixture
def run(capsys):
    """Run a command line, and return its exit status, output and errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def run_json(run):
    """Run with --json, and return the exit status and the document, which must be strict."""

    def run_json(command, *arguments):
        status, out, _ = run(command, "--json", *arguments)
        return status, json.loads(out, parse_constant=pytest.fail)

    return run_json


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or a JSON document to a file, and return its path."""

    def save(content, name="case.json"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
