"""The named ways in which a mission goes wrong."""

from __future__ import annotations

from enum import Enum


class Fault(Enum):
    """The name is the error code; the value tells an operator what it means."""

    PLAN_MALFORMED = "the plan has no stops, too many, or one that is not a finite place and time"
    PLAN_MISAIMED = "the transmitter cannot work as a stop asks, such as one-to-one away from the sensor in this layout"
    PLAN_FORBIDDEN = "a stop would transmit in a zone without transmission, or for more than longest_dwell_s"
    PLAN_STALE = "the plan was made from an old state of the network"
    PLAN_OFF_SITE = "a stop of the plan is outside the site's free space"
    PLAN_INFEASIBLE = "the battery does not last for the plan"
    PLAN_TIMEOUT = "no plan came; is the planner running?"
    NOT_READY = "the controller is disarmed, paused, stopped or sent home"
    DRY_RUN = "the plan is valid, but this is a dry run"
    PREEMPTED = "a newer plan took over"
    CANCELED = "the plan was called off"
    POSE_STALE = "no fresh pose; the robot waits for one"
    BATTERY_STALE = "no fresh, usable battery reading; the robot waits for one"
    BATTERY_LOW = "the robot turned home early to keep its reserve"
    SHIFT_OVER = "the robot turned home early to be docked when its working hours end"
    NAVIGATION_FAILED = "the goal was refused or aborted"
    NAVIGATION_TIMEOUT = "the leg took too long"
    NOT_STANDING = "the robot did not come to a standstill"
    OFF_TARGET = "the robot stands too far from the stop, or points the wrong way"
    STOP_UNREACHABLE = "a stop was skipped after repeated attempts"
    HOME_UNREACHABLE = "the robot cannot reach its depot, and keeps trying"
    RECHARGE_STALLED = "the battery stopped rising before it was full"
