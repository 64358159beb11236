"""Nav2's servers, and a Create 3's, with the habits that their source and real runs have shown."""

import math
import time

import numpy as np
import shapely
from irobot_create_msgs.action import Dock, Undock
from irobot_create_msgs.msg import DockStatus
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import BackUp, DockRobot, DriveOnHeading, FollowPath, NavigateToPose, UndockRobot
from nav2_msgs.msg import CostmapFilterInfo, SpeedLimit
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from wrsn_charger import Site
from wrsn_charger.ros import qos

MAP_CORNER, MAP_SIZE, CELL_M = (-3.0, -4.0), (220, 220), 0.05
OBSTACLE = (3.0, -3.4, 5.0, -1.4)
"""On Nav2's map, and not in our site."""
STAGING_M = 0.7
WINDING_DOWN_S = 0.15
LOOKAHEAD_M = 0.4
ACTIONS = {
    "navigate_to_pose": NavigateToPose,
    "follow_path": FollowPath,
    "dock_robot": DockRobot,
    "undock_robot": UndockRobot,
    "backup": BackUp,
    "drive_on_heading": DriveOnHeading,
    "dock": Dock,
    "undock": Undock,
}


def yaw_of(pose):
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


class Server(ActionServer):
    async def _execute_goal_request(self, request):
        if not self._node.flaws.get("lose_answers"):
            self.address = request[0]
        # Sent to an earlier request's address, the answer is dropped by the client.
        await super()._execute_goal_request((self.address, request[1]))


class Costmap(Node):
    """The keepout filter."""

    def __init__(self):
        super().__init__("global_costmap", namespace="global_costmap")
        self.info = self.mask = None
        self.coming, self.site = None, Site()

    def tick(self, has_filter):
        if has_filter and self.info is None:
            self.info = self.create_subscription(CostmapFilterInfo, "/wrsn_keepout_info", self.hear_info, qos.LATCHED)
        elif not has_filter and self.info is not None:
            for subscription in filter(None, (self.info, self.mask)):
                self.destroy_subscription(subscription)
            self.info = self.mask = None
            self.site = Site()
        if self.coming and time.monotonic() > self.coming[1]:
            self.site, self.coming = self.coming[0], None

    def hear_info(self, info):
        assert (info.type, info.base, info.multiplier) == (0, 0, 1)
        self.mask = self.mask or self.create_subscription(OccupancyGrid, info.filter_mask_topic, self.hear, qos.LATCHED)

    def hear(self, mask):
        """It redraws as many cells as the mask has, from the costmap's corner, and only at its next update."""
        info, corner = mask.info, mask.info.origin.position
        rows, columns = np.nonzero(np.reshape(mask.data, (info.height, info.width)) >= 99)
        x_m, y_m = corner.x + columns * info.resolution, corner.y + rows * info.resolution
        cells = shapely.union_all(shapely.box(x_m, y_m, x_m + 1.01 * CELL_M, y_m + 1.01 * CELL_M))
        redrawn = shapely.box(*MAP_CORNER, *np.add(MAP_CORNER, CELL_M * np.array([info.width, info.height])))
        parts = [part.convex_hull for part in shapely.get_parts(cells.intersection(redrawn)) if part.area]
        self.coming = Site(keep_out=parts), time.monotonic() + 1


class Nav2:
    """It steers `robot`, whose dock is at the origin and is entered going west."""

    def __init__(self, robot):
        self.robot, self.costmap = robot, Costmap()
        self.forgotten, self.goal, self.has_docked = [], None, False
        self.servers = {name: self.server(name) for name in ACTIONS}
        self.limit_m_s = math.inf
        robot.create_subscription(SpeedLimit, "speed_limit", self.hear_limit, 10)
        robot.declare_parameter("dock_backwards", bool(robot.flaws.get("dock_backwards")))
        robot.create_service(GetState, "~/get_state", self.tell_state)
        self.status_out = robot.create_publisher(DockStatus, "dock_status", qos.TELEMETRY)
        grid = OccupancyGrid(data=[0] * math.prod(MAP_SIZE))
        grid.header.frame_id, grid.info.resolution = "map", CELL_M
        grid.info.width, grid.info.height = MAP_SIZE
        grid.info.origin.position.x, grid.info.origin.position.y = MAP_CORNER
        robot.create_publisher(OccupancyGrid, "map", qos.LATCHED).publish(grid)

    @property
    def from_dock_m(self):
        return math.hypot(self.robot.x, self.robot.y)

    def hear_limit(self, limit):
        assert not limit.percentage
        self.limit_m_s = limit.speed_limit or math.inf

    def tell_state(self, _, response):
        is_inactive = self.robot.flaws.get("inactive")
        response.current_state = State(id=2, label="inactive") if is_inactive else State(id=3, label="active")
        return response

    def tick(self):
        flaws = self.robot.flaws
        self.costmap.tick(not flaws.get("no_filter") and not flaws.get("nav2_off"))
        self.status_out.publish(DockStatus(is_docked=self.from_dock_m < 0.15))
        if flaws.get("nav2_off"):
            self.end("abort")
            self.has_docked = False

    def server(self, name):
        return Server(
            self.robot,
            ACTIONS[name],
            name,
            self.execute,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.takes(name) else GoalResponse.REJECT,
            handle_accepted_callback=lambda handle: self.accept(name, handle),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def takes(self, name):
        if name in ("dock", "undock"):
            is_docked, sees_dock = self.from_dock_m < 0.15, self.from_dock_m < 1.2
            return self.goal is None and (is_docked if name == "undock" else sees_dock and not is_docked)
        return not self.robot.flaws.get("inactive") and not self.robot.flaws.get("nav2_off")

    def accept(self, name, handle):
        robot, request = self.robot, handle.request
        robot.truth["goals"] += 1
        robot.truth["actions"].append(name)
        if robot.flaws.get("forget_goals"):
            # rclpy then answers STATUS_UNKNOWN. The handle must outlive that, as the C library still lists it.
            self.forgotten.append(self.servers[name]._goal_handles.pop(bytes(handle.goal_id.uuid)))
            return
        robot.truth["two_drivers"] |= self.goal is not None and self.goal.name != name
        is_dropped = self.goal is not None and self.goal.is_cancel_requested
        self.end("abort")  # as Nav2 pre-empts
        self.goal = handle
        handle.name, handle.over, handle.start_m, handle.ends_s = name, Future(), (robot.x, robot.y), math.inf
        handle.error = (0, "")
        handle.execute()
        if name == "navigate_to_pose":
            robot.truth["behavior_trees"].append(request.behavior_tree)
            robot.truth["tore_loose"] |= bool(robot.flaws.get("contact_dock")) and self.from_dock_m < 0.3
            if shapely.box(*OBSTACLE).contains(
                shapely.Point(request.pose.pose.position.x, request.pose.pose.position.y)
            ):
                self.end("abort", (208, ""))  # NavFn's word for any goal that it cannot reach
        elif name == "dock_robot":
            way_in_deg = round(math.degrees(yaw_of(request.dock_pose.pose))) % 360
            robot.truth["dockings"].append(request.dock_id if request.use_dock_id else way_in_deg)
        elif name == "undock_robot" and not (self.has_docked and self.from_dock_m < 0.15):
            self.end("abort")
        if is_dropped or name in robot.flaws.get("errors", ()):
            self.end("abort", robot.flaws.get("errors", {}).get(name, (0, "")))

    async def execute(self, handle):
        getattr(handle, await handle.over)()
        if handle.name in ("dock", "undock"):
            return ACTIONS[handle.name].Result()
        return ACTIONS[handle.name].Result(error_code=handle.error[0], error_msg=handle.error[1])

    def end(self, how, error=(0, "")):
        if self.goal is not None:
            self.goal.error = error
            self.goal.over.set_result("canceled" if self.goal.is_cancel_requested else how)
        self.goal = None

    def speed(self, top_m_s):
        """What the goal wants. It turns the robot as it goes."""
        goal = self.goal
        if goal.is_cancel_requested:
            goal.ends_s = min(goal.ends_s, time.monotonic() + WINDING_DOWN_S)
            if time.monotonic() >= goal.ends_s:
                self.end("abort")
            return 0.0
        if goal.name in ("backup", "drive_on_heading"):
            if math.dist(goal.start_m, (self.robot.x, self.robot.y)) >= goal.request.target.x:
                self.end("succeed")
                return 0.0
            return goal.request.speed * (-1 if goal.name == "backup" else 1)
        if goal.name == "navigate_to_pose":
            pose = goal.request.pose.pose
            return self.towards((pose.position.x, pose.position.y), top_m_s, final_yaw=yaw_of(pose))
        if goal.name == "follow_path":
            return self.along(goal.request.path.poses, min(top_m_s, self.limit_m_s))
        is_leaving = goal.name.startswith("undock")
        speed = self.towards((STAGING_M * is_leaving, 0.0), 0.6, reverses=is_leaving != self.robot.is_backwards)
        if self.goal is None:
            self.has_docked = not is_leaving
        return speed

    def along(self, poses, top_m_s):
        """By pure pursuit, which cuts the corners of a path."""
        robot = self.robot
        path = shapely.LineString([(own.pose.position.x, own.pose.position.y) for own in poses])
        done_m = path.project(shapely.Point(robot.x, robot.y))
        if path.length - done_m <= LOOKAHEAD_M:
            return self.towards(path.coords[-1], top_m_s, final_yaw=yaw_of(poses[-1].pose))
        ahead = path.interpolate(done_m + LOOKAHEAD_M)
        robot.yaw = math.atan2(ahead.y - robot.y, ahead.x - robot.x)
        return min(top_m_s, 0.3 + 2 * (path.length - done_m))

    def towards(self, target_m, top_m_s, final_yaw=None, reverses=False):
        robot, site = self.robot, self.costmap.site
        at_m = robot.x, robot.y
        if math.dist(at_m, target_m) < 0.1:
            robot.yaw = robot.yaw if final_yaw is None else final_yaw
            self.end("succeed")  # while it still rolls
            return 0.0
        path = site.path(site.way_out(at_m), site.way_out(target_m)) or [target_m]
        x_m, y_m = next((bend for bend in path[:-1] if math.dist(bend, at_m) > 0.08), target_m)
        robot.yaw = math.atan2(y_m - robot.y, x_m - robot.x) + math.pi * reverses
        return min(top_m_s, 0.3 + 2 * math.dist(at_m, target_m)) * (-1 if reverses else 1)
