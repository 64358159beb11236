"""The figures of the world and of a mission in it. Figures of hardware default to the paper's."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.dates import FIRST_DAY, Calendar
from wrsn_charger.config.declaration import ParameterGroup, declared, parameter
from wrsn_charger.config.hours import Hours
from wrsn_charger.config.seasons import Seasons
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError

WARM_UP_PERIODS = 20
"""Of reports: the longest wait for the first plan. Vague rates are better than a robot that never leaves."""
LIFETIME = "lifetime"
EQUINOX_DAYLIGHT_S = DAY_S / 2


@dataclass(frozen=True, kw_only=True)
class RunParameters(ParameterGroup):
    """The run."""

    planner: str = parameter(
        "horizon", "horizon, gr-gacs, a baseline such as njnp, none, or a plug-in", paper="gr-gacs"
    )
    duration_s: float = parameter(30 * DAY_S, "Length of a simulation, such as 180d", 1e-3, 1e9, paper=32000.0)
    open_ended: bool = parameter(True, "Do not tell the planner when the mission ends", paper=False)
    seed: int = parameter(0, "Seed of all randomness", 0, 2**53)
    chargers: int = parameter(1, "Number of robots", 1, 1000)
    objective: str = parameter(
        "deaths",
        "deaths: lose the fewest sensors. lifetime: put off the first lost target or death, which ends a simulation",
        choices=("deaths", LIFETIME),
    )

    @property
    def mode(self) -> str:
        return mode_text(self.open_ended)


def mode_text(open_ended: bool) -> str:
    return "open-ended" if open_ended else "known end"


@dataclass(frozen=True, kw_only=True)
class TransmitterParameters(ParameterGroup):
    """The kind of transmitter."""

    transmitter: str = parameter(
        "omni", "pad (by contact), beam (directed), omni (all around), swap (by hand), or a plug-in"
    )


@dataclass(frozen=True, kw_only=True)
class SetupParameters(ParameterGroup):
    """Every built-in transmitter."""

    setup_s: float = parameter(0.0, "Time for parking and aiming before each charge", 0, 1e6)


@dataclass(frozen=True, kw_only=True)
class RadiationParameters(ParameterGroup):
    """The transmitters omni and beam."""

    alpha: float = parameter(3600.0, "Of beam and omni: a sensor gets alpha / (distance + beta_m)^2 watts", 1e-9)
    beta_m: float = parameter(30.0, "Of beam and omni; wrsn-charger calibrate finds both", 1e-6, 1e6)
    standoff_m: float = parameter(0.0, "It transmits only this far or further from every sensor, on the ground", 0, 1e6)
    range_m: float | None = parameter(None, "Nothing arrives from further away", 1e-6, 1e8)


@dataclass(frozen=True, kw_only=True)
class BeamParameters(ParameterGroup):
    """The transmitter beam."""

    beam_deg: float = parameter(60.0, "Full width of the beam at half power", 1, 179)


@dataclass(frozen=True, kw_only=True)
class ContactParameters(ParameterGroup):
    """The transmitter pad, and omni one-to-one."""

    point_w: float = parameter(5.0, "Power that a sensor gets from a pad, or from omni one-to-one", 1e-9)
    reach_m: float = parameter(0.0, "The same from up to this far, where the robot cannot stand at the sensor", 0, 100)


@dataclass(frozen=True, kw_only=True)
class SwapParameters(ParameterGroup):
    """The transmitter swap."""

    swap_s: float = parameter(900.0, "Time that a person needs at a sensor to swap its battery", 1, 1e6)


@dataclass(frozen=True, kw_only=True)
class BuiltInTransmitters(
    SwapParameters, ContactParameters, BeamParameters, RadiationParameters, SetupParameters, TransmitterParameters
):
    """Whichever of them is chosen."""


@dataclass(frozen=True, kw_only=True)
class SensorParameters(ParameterGroup):
    """Sensors."""

    capacity_j: float = parameter(10800.0, "What a sensor's battery holds, where the layout gives none", 1e-9)
    minimum_j: float = parameter(540.0, "Level at which a sensor stops, where the layout gives none")
    restart_j: float | None = parameter(None, "Level at which a stopped sensor starts again; unset: never", 1e-9)
    height_m: float = parameter(0.0, "A sensor's height above the transmitter, where its file gives none", -1e4, 1e4)
    sensitivity_w: float = parameter(0.0, "A sensor takes in nothing while the sum of powers is below this")
    max_charge_w: float | None = parameter(None, "A sensor takes in at most this", 1e-12)
    solar_w: float | None = parameter(None, "What a sensor's solar cell gives at a clear noon; unset: not known")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.minimum_j >= self.capacity_j:
            raise InputError(f"minimum_j ({self.minimum_j:g}) must be below capacity_j ({self.capacity_j:g})")


@dataclass(frozen=True, kw_only=True)
class CellParameters(ParameterGroup):
    """Batteries that are read in volts, where the layout states nothing else."""

    empty_v: float | None = parameter(None, "The voltage at which a sensor stops", 1e-3, 1e4)
    discharge_curve: str = parameter(
        "", "A chemistry such as li-ion or 2xalkaline, or a table. Simulated sensors that have one report volts"
    )
    voltage_step_v: float = parameter(0.01, "Resolution of readings in volts", 0, 10)
    voltage_sigma_v: float | None = parameter(
        None, "Standard deviation of a battery's voltage about its curve. Unset: the chemistry's", 0, 10
    )


@dataclass(frozen=True, kw_only=True)
class RadioParameters(ParameterGroup):
    """The radios of a relaying network. The names are those of its scenario files, which these override."""

    com_range: float | None = parameter(None, "How far a sensor can send, in m", 1e-6, 1e8)
    sen_range: float | None = parameter(None, "How far a sensor watches targets, in m", 1e-6, 1e8)
    prob_gp: float | None = parameter(None, "Packets a second for each target that a sensor watches", 1e-12)
    package_size: float | None = parameter(None, "Bits in a packet", 1e-6)
    et: float | None = parameter(None, "Cost of sending a bit, in J")
    er: float | None = parameter(None, "Cost of receiving a bit, in J")
    efs: float | None = parameter(None, "Further cost of sending a bit over d, in J/m^2, times d^2")
    emp: float | None = parameter(None, "The same beyond sqrt(efs / emp), in J/m^4, times d^4")

    def stated(self) -> dict[str, float]:
        return {name: value for name in declared(RadioParameters) if (value := getattr(self, name)) is not None}


@dataclass(frozen=True, kw_only=True)
class CalendarParameters(ParameterGroup):
    """The calendar."""

    start_date: str = parameter(FIRST_DAY, "A plan or a simulation starts at midnight of this day; see also --log")
    time_zone: str = parameter("", "Of hours and dates, such as Europe/Lisbon; a real robot needs it")
    rate_by_month: str = parameter("", "Twelve factors on every sensor's rate, from January; empty: all 1")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.seasons()

    def calendar(self, clock_offset_s: float = 0.0) -> Calendar:
        """`clock_offset_s` is the system's time less the mission's."""
        return Calendar.of(self.start_date, self.time_zone, clock_offset_s)

    def seasons(self, clock_offset_s: float = 0.0) -> Seasons:
        return Seasons.of(self.rate_by_month, self.calendar(clock_offset_s))


@dataclass(frozen=True, kw_only=True)
class SunParameters(CalendarParameters):
    """The sun, for sensors with solar cells."""

    latitude_deg: float | None = parameter(None, "Where the sun is followed; unset: the layout's, if known", -90, 90)
    daylight_s: float | None = parameter(
        None, "From sunrise to sunset, all year; unset: by the latitude, or 12 h", 3600, 86400, paper=EQUINOX_DAYLIGHT_S
    )
    dull_share: float = parameter(0.25, "Share of all days that are dull", 0, 1)
    dull_spell_s: float = parameter(259200.0, "Mean length of a dull spell", 86400, 1e9)
    dull_factor: float = parameter(0.15, "What a dull day gives, as a share of a clear one", 0, 1)
    sunless_s: float = parameter(259200.0, "A sensor that harvests is kept able to go this long without sun", 0, 1e9)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.latitude_deg is not None and self.daylight_s not in (None, EQUINOX_DAYLIGHT_S):
            raise InputError("latitude_deg decides the length of the day, so leave out either that or daylight_s")


@dataclass(frozen=True, kw_only=True)
class DutyParameters(CalendarParameters):
    """When, and for how long, chargers may work."""

    work_hours: str = parameter("", "When the robot may be out, such as 22:00-06:00 or 6-10,16-20; empty: always")
    work_days: str = parameter("", "On which weekdays, such as mon-fri or mon,wed-fri; empty: all")
    closed_dates: str = parameter("", "Days without work, such as 2027-09-06..2027-09-17,2027-12-24")
    closure_allowance_s: float = parameter(
        0.0, "horizon keeps every sensor able to sit out so many lost working days, such as 2d", 0, 365 * DAY_S
    )
    longest_dwell_s: float | None = parameter(None, "The longest transmission at one stop", 1, 1e9)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.hours()

    @property
    def lacks_time_zone(self) -> bool:
        return not self.time_zone and not self.hours().is_always

    def hours(self, clock_offset_s: float = 0.0) -> Hours:
        calendar = self.calendar(clock_offset_s)
        return Hours.of(self.work_hours, calendar, self.work_days, self.closed_dates, self.closure_allowance_s)


@dataclass(frozen=True, kw_only=True)
class Assumptions(SensorParameters):
    """What a simulation assumes of sensors."""

    assume_rate_w: float | None = parameter(None, "What a simulated sensor uses, where the layout gives none")
    assume_energy_j: float | None = parameter(None, "What a simulated sensor starts with, where the layout gives none")


@dataclass(frozen=True, kw_only=True)
class SiteParameters(ParameterGroup):
    """The site."""

    clearance_m: float = parameter(0.5, "Distance kept from keep-outs and the site's boundary", 0, 1e3)
    # Eight is Naismith's rule for walkers, and about what a rover of 50 kg with motors of 100 W needs too.
    climb_factor: float = parameter(8.0, "Climbing a metre costs as much as so many level metres", 0, 1e3, paper=0.0)
    descent_factor: float = parameter(0.0, "The same for going down, which takes a drone time too", 0, 1e3)
    detour_factor: float = parameter(1.0, "Without lanes, every way is so many times as long as it is drawn", 1, 100)


@dataclass(frozen=True, kw_only=True)
class PriceParameters(ParameterGroup):
    """Prices, in any one currency. One that is unset is left out of every cost."""

    hour_price: float | None = parameter(None, "Of an hour that a person is out", 0, 1e12)
    km_price: float | None = parameter(None, "Of a kilometre that a person travels, on top of the time", 0, 1e12)
    battery_price: float | None = parameter(None, "Of a battery that is swapped in", 0, 1e12)
    robot_price: float | None = parameter(None, "Of one robot for a year: write-off, upkeep and power", 0, 1e15)


@dataclass(frozen=True, kw_only=True)
class ChargerParameters(ParameterGroup):
    """A charger."""

    battery_j: float = parameter(108000.0, "What the robot's battery holds (1 Wh is 3600 J)", 1e-3)
    speed_m_s: float = parameter(5.0, "The robot's cruising speed", 1e-3, 1e3)
    move_w: float = parameter(1.0, "Power that the robot draws to move, on top of idle_w")
    transmit_w: float | None = parameter(
        None, "Power that it draws to transmit, on top of idle_w; unset: no losses", 1e-9
    )
    idle_w: float = parameter(0.0, "Power that it draws whenever it is out of its dock")
    recharge_w: float | None = parameter(None, "Power of its dock; unset: it refills at once", 1e-9)
    reserve_j: float = parameter(0.0, "The robot's battery never goes below this")
    return_factor: float = parameter(
        2.25, "Allow this multiple of the energy and time of the way home", 1, 100, paper=1.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reserve_j >= self.battery_j:
            raise InputError(f"reserve_j ({self.reserve_j:g}) must be below battery_j ({self.battery_j:g})")


@dataclass(frozen=True, kw_only=True)
class ReportParameters(ParameterGroup):
    """Reports of sensors and chargers."""

    report_period_s: float = parameter(60.0, "Time between a sensor's reports", 0.01, 1e7)
    report_noise_j: float = parameter(0.0, "Standard deviation of a reported energy")
    report_step_j: float = parameter(0.0, "Reports are rounded down to a multiple of this; at 0 the station finds out")
    report_loss: float = parameter(0.0, "Fraction of reports that are lost", 0, 1)
    rate_drift: float = parameter(0.0, "Relative standard deviation of a rate's change in an hour", 0, 1)
    charger_timeout_s: float = parameter(10.0, "A charger that is silent this long has left", 0.1, 1e6)


@dataclass(frozen=True, kw_only=True)
class DelayParameters(ParameterGroup):
    """Delays that the way home must allow for."""

    battery_timeout_s: float = parameter(5.0, "An older battery reading stops the robot", 0.01, 3600)
    settle_timeout_s: float = parameter(15.0, "Time allowed for coming to a standstill", 0.1, 3600)
    retries: int = parameter(2, "Further attempts at a stop before it is skipped", 0, 100)
    retry_pause_s: float = parameter(2.0, "Pause before another attempt", 0.01, 3600)
