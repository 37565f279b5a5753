import signal

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from rlut.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# A shell's background job ignores SIGINT, and every process that a test starts would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def compiled_search():
    """Its notice would otherwise land in the output of whichever test comes first."""
    from rlut.search.warm_up import ensure_compiled

    ensure_compiled()


@pytest.fixture
def estimated(monkeypatch):
    """Every ROM of a design counts as too large for Yosys to weigh, so that rlut's estimate decides.

    It saves seconds for each ROM, in tests of what is read, copied and proven.
    """
    monkeypatch.setattr("rlut.rewriter.worth.MOST_MEASURED_LUTS", -1)


@pytest.fixture(params=["estimated", pytest.param("weighed", marks=pytest.mark.slow)])
def either_way(request):
    """Runs a test with estimates, and again as users do, with Yosys weighing each ROM."""
    if request.param == "estimated":
        request.getfixturevalue("estimated")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs `rlut` in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    return run
