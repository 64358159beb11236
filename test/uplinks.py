"""Invented messages in the shapes of the three products, each as a topic and a payload."""

from datetime import datetime, timezone

EUI = "70B3D57ED005A1B2"
NOON_S = 1_780_315_200  # 2026-06-01 12:00 UTC


def iso(time_s):
    """With nanoseconds, as the LoRaWAN servers write them."""
    return datetime.fromtimestamp(time_s, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%f000Z")


def things_stack(device, percent=None, measured_s=NOON_S, sent_s=None, eui=EUI, **more):
    sent = iso(sent_s or measured_s + 600)
    uplink = {"f_port": 2, "f_cnt": 31, "rx_metadata": [{"rssi": -90, "location": {"latitude": 1, "longitude": 2}}]}
    if percent is not None:
        uplink["last_battery_percentage"] = {"f_cnt": 14, "value": percent, "received_at": iso(measured_s)}
    ids = {"device_id": device, "application_ids": {"application_id": "farm"}, "dev_eui": eui}
    event = {"end_device_ids": ids, "received_at": sent, "uplink_message": uplink | {"received_at": sent} | more}
    return f"v3/farm@ttn/devices/{device}/up", event


def chirpstack(name, percent=None, time_s=NOON_S, eui="0101010101010101", kind="status", **more):
    event = {"time": iso(time_s).replace("Z", "+00:00"), "deviceInfo": {"deviceName": name, "devEui": eui}}
    if kind == "status":
        event |= {"margin": 6, "externalPowerSource": False, "batteryLevelUnavailable": False, "batteryLevel": percent}
    return f"application/17c82e96/device/{eui}/event/{kind}", event | more


def zigbee(name, percent, **more):
    return f"zigbee2mqtt/{name}", {"battery": percent, "linkquality": 90, "temperature": 21.5, "voltage": 2950} | more
