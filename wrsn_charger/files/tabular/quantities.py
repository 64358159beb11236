"""The names of columns that layouts, logs and live readings share."""

from __future__ import annotations

from wrsn_charger.files.tabular.headers import ANGLE, LENGTH, Quantity


def joined(firsts: str, seconds: str) -> str:
    """Each of the first words before each of the second. A dash stands for no word."""
    return " ".join((first + second).replace("-", "") for first in firsts.split() for second in seconds.split())


_AXIS = (
    "{0} {0}location location{0} {0}loc loc{0} {0}pos pos{0} {0}position position{0} {0}coord coord{0} {0}coordinate"
)
X = Quantity(_AXIS.format("x"), LENGTH | ANGLE, fallbacks="easting east")
Y = Quantity(_AXIS.format("y"), LENGTH | ANGLE, fallbacks="northing north")
LONGITUDE = Quantity("longitude lon lng long gpslon gpslng gpslong gpslongitude longitudeew longitud langengrad", ANGLE)
LATITUDE = Quantity("latitude lat gpslat gpslatitude latitudens latitud breitengrad", ANGLE)

IDS = (
    "sensorid nodeid moteid id deviceid stationid identifier sensorname nodename name label "
    "sensor node mote device station deveui serial serialnumber waypoint point title mac macaddress eui "
    "devicename stationname friendlyname entityid feedid"
)
"""The likeliest first."""
BATTERY = "battery batt bat batterie bateria batteria akku"
BATTERY_LEVELS = joined(BATTERY, "- level lvl life charge energy value remaining left stand")
"""Names that need a unit to say more."""
