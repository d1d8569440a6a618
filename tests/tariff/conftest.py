import pytest

from tests.tariff.portfolios import policies


@pytest.fixture
def data():
    return policies()
