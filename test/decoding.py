"""Short ways to make a decoder and to feed it."""

import json

from wrsn_charger import Network
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.world import SensorParameters
from wrsn_charger.files.measurements import with_table_read
from wrsn_charger.gateway.decoder import Decoder
from wrsn_charger.gateway.hearing import Hearing

CAPACITY_J = 2000.0


def layout(*ids, **columns):
    return Network.of([(k + 1, 0) for k in range(len(ids))], ids=ids, **columns)


def decoder(network=None, to_metres=None, capacity_j=CAPACITY_J, **values):
    limits = SensorParameters(capacity_j=capacity_j, minimum_j=0)
    values["discharge_curve"] = with_table_read(values.get("discharge_curve", ""))
    return Decoder(
        Hearing(
            ReadingParameters(**{name: values[name] for name in declared(ReadingParameters) if name in values}),
            network,
            limits,
            to_metres,
        )
    )


def read(own, text):
    return [reading for line in text.splitlines() for reading in own.line(line.encode())]


def hear(own, *messages, **options):
    payloads = [(topic, sent if isinstance(sent, str) else json.dumps(sent)) for topic, sent in messages]
    return [reading for topic, text in payloads for reading in own.message(topic, text.encode(), **options)]


def energies(readings):
    return [(reading.id, round(reading.energy_j, 6)) for reading in readings]
