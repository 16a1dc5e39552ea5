import json

import pytest
from click.testing import CliRunner

from qbacktrack.cli import main


@pytest.fixture
def cli():
    """Runs a command in this process. With --json, the result's `data` is what it printed."""

    def invoke(*arguments, status=0, **options):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
        assert result.exit_code == status, result.output
        if "--json" in arguments and result.stdout:
            result.data = json.loads(result.stdout)
        return result

    return invoke
