import pytest
from support import simulated


@pytest.fixture(scope="session")
def people():
    return simulated(600, seed=1)


@pytest.fixture(scope="session")
def many():
    return simulated(4000, seed=2)
