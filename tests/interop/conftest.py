import pytest

from harness import Plant


@pytest.fixture
def start(tmp_path):
    """start(scenario, *flags) runs vplant until the test ends. See harness.Plant."""
    plants = []

    def start_plant(scenario, *flags, **options):
        folder = tmp_path / f"plant{len(plants)}"
        folder.mkdir()
        plants.append(Plant(folder, scenario, flags, **options))
        plants[-1].wait_until_ready()
        return plants[-1]

    yield start_plant
    for plant, status in [(plant, plant.stop()) for plant in plants if not plant.stopped]:
        assert status == 0, plant.log()
