"""The readings and alert conditions of a gearbox."""

from monitor.model.findings import Condition
from monitor.model.readings import Quantity

GEARS = ("pinion", "wheel")
_M_S2 = "meters_per_second_squared"

MESH_RATE = Quantity("mesh_hz", "Hz", "The rate at which teeth meet.", "gearbox_mesh_hertz")
HUNTING_RATE = Quantity("hunting_hz", "Hz", "The rate at which the same two teeth meet.", "gearbox_hunting_hertz")
MESH = Quantity("mesh_m_s2", "m/s²", "The RMS of the mesh harmonics together.", f"gearbox_mesh_{_M_S2}")
HARMONIC = Quantity(
    "harmonics_m_s2", "m/s²", "The RMS of one mesh harmonic.", f"gearbox_harmonic_{_M_S2}", label="harmonic"
)
SIDEBANDS = Quantity(
    "sidebands_m_s2",
    "m/s²",
    "The RMS of a gear's sidebands about the mesh.",
    f"gearbox_sidebands_{_M_S2}",
    label="gear",
)
FM4 = Quantity("fm4", "", "A gear's residual kurtosis; about 3 or less if healthy.", "gearbox_fm4_ratio", label="gear")
TOOTH_INDEX = Quantity(
    "tooth_index", "", "How far a gear's worst tooth stands out; 1 warns.", "gearbox_tooth_index_ratio", label="gear"
)
HUNTING = Quantity(
    "hunting_ratio", "", "How far one meeting of two teeth stands out; about 1 if healthy.", "gearbox_hunting_ratio"
)
RISE = Quantity("rise", "", "A figure as a multiple of its baseline.", "gearbox_rise_ratio", label="figure")

TEETH = tuple(
    Condition(
        f"{gear}_tooth",
        f"Inspect the {gear} for a cracked, chipped or spalled tooth, and the oil for debris.",
        off_delay_s=60.0,
    )
    for gear in GEARS
)
WEAR = Condition(
    "gear_wear",
    "Check the oil, the flanks, the backlash and the alignment. If the change is harmless, accept it with "
    "`railvib reference`.",
    off_delay_s=120.0,
)
