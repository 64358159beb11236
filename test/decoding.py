"""Short ways to make a decoder and to feed it."""

import json

from wrsn_charger import Network
from wrsn_charger.files.measurements import read_discharge_curve
from wrsn_charger.gateway.decoder import Decoder

CAPACITY_J = 2000.0


def layout(*ids, **columns):
    return Network.of([(k + 1, 0) for k in range(len(ids))], ids=ids, **columns)


def decoder(network=None, to_metres=None, **values):
    return Decoder.of(values, network, CAPACITY_J, read_discharge_curve, to_metres)


def read(own, text):
    return [reading for line in text.splitlines() for reading in own.line(line.encode())]


def hear(own, *messages, **options):
    payloads = [(topic, sent if isinstance(sent, str) else json.dumps(sent)) for topic, sent in messages]
    return [reading for topic, text in payloads for reading in own.message(topic, text.encode(), **options)]


def energies(readings):
    return [(reading.id, round(reading.energy_j, 6)) for reading in readings]
