from integrity.valves.models.devices import Device
from integrity.valves.models.events import BenchTest, Overhaul
from integrity.valves.models.histories import Chunk, History

__all__ = ["BenchTest", "Chunk", "Device", "History", "Overhaul"]
