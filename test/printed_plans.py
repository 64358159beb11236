"""Small networks for `plan`, and what it prints, read as a person would."""

import datetime
import re
from typing import NamedTuple

# The sensors come due one after the other, over some weeks.
FARM = """name,lat,lon,battery (%),rate (mW),access notes
depot,52.200,0.120,,,
well,52.210,0.100,9,4,gate key 7
barn,52.190,0.150,10,4,"dog; ring first, twice"
pond,52.230,0.130,33,5,
mill,52.170,0.090,60,6,needs waders
silo,52.240,0.060,90,7,
"""
BY_HAND = ("--preset=technician", "--set=effort=0.1", "--set=start_date=2027-01-04")
MASTS = """name,lat,lon,height_m,battery (%),rate (mW)
dock,48.1000,11.5000,0,,
silo,48.1009,11.5014,20,25,0.3
hedge,48.1000,11.5014,4,30,0.3
pear,48.1009,11.5000,8,28,0.3
"""
BY_DRONE = ("--preset=drone", "--set=effort=0.1", "--set=start_date=2027-01-04")


class PrintedTrip(NamedTuple):
    title: str
    leave: datetime.datetime
    back: datetime.datetime
    stops: list[dict[str, str]]
    """By the titles of the columns."""

    @property
    def calls(self):
        """Each stop's name and arrival."""
        return [(stop["sensor"], moment(self.leave.date(), stop["arrive"])) for stop in self.stops]


def moment(day, clock):
    return datetime.datetime.fromisoformat(f"{day}T{clock}")


def printed_trips(printed):
    trips = []
    for title, day, leave, back, body in re.findall(
        r"(?m)^(Trip .*): \w+ (\S+), leave (\S+), back (\S+),.*\n((?:  .*\n)+)", printed
    ):
        header, *rows = (re.split(r"  +", line.strip()) for line in re.findall(r"(?m)^ +[#\d].*", body))
        stops = [dict(zip(header, row, strict=False)) for row in rows]
        trips.append(PrintedTrip(title, moment(day, leave), moment(day, back), stops))
    return trips
