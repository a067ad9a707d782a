import pytest

import knockon
from knockon.synthetic import generate_system


@pytest.fixture(scope="session")
def demo():
    return knockon.from_frames(**generate_system(firms=0))
