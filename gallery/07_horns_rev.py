"""Horns Rev.

Eighty turbines from a bundled case. The run takes minutes, so its result is saved and reused.
"""

from pathlib import Path

import windsdm as ws

saved = Path("horns_rev.nc")
if not saved.exists():
    ws.library.case("hornsrev1").simulation().run().save(saved)
result = ws.load(saved)

power = result.turbines["power"]
print(f"The wakes cost {1 - power.mean() / power[:8].mean():.0%} of the farm's power.")
ws.Viewer(result).wakes().save("horns_rev.png")
