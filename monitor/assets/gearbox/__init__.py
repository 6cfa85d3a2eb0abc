"""A pair of gears: damaged teeth by synchronous averaging, and wear against the pair's own baseline."""

from monitor.assets.gearbox.asset import Gearbox

ASSET = Gearbox
