"""The pip route. Where ROS wheels exist it runs CMakeLists.txt, as colcon would, and packs the result.

Elsewhere, or with WRSN_CHARGER_OFFLINE=1, it installs the library and the offline commands. Their C parts need
no compiler on the computer: without one, the build fetches Zig's from PyPI.
"""

import importlib.metadata
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NAME = "wrsn_charger"
HAS_ROS_WHEELS = (sys.platform, platform.machine()) == ("linux", "x86_64") and sys.version_info < (3, 14)
WITH_ROS = HAS_ROS_WHEELS and os.environ.get("WRSN_CHARGER_OFFLINE", "0") in ("", "0")

LIBRARIES = [
    "argcomplete",
    "astral>=3",
    "beautifulsoup4>=4.10",  # for its decoding of text
    "defusedxml",
    "filelock>=3.13",
    "fiona>=1.9; python_version < '3.14'",  # it has no wheels for later versions yet
    "gpxpy>=1.6",
    "highspy>=1.8",
    "icalendar>=6",
    "jinja2",
    "matplotlib>=3.6",
    "numpy>=1.26",
    "openpyxl>=3.1",
    "pillow",
    "pyproj>=3.6",
    "python-dateutil>=2.8",
    "pyyaml",
    "tzdata",
    "scipy>=1.11",
    "shapely>=2.0",
    "threadpoolctl",
]
INTERFACES = ("action", "msg", "srv")
RCLPY_VERSIONS = {"jazzy": "7.1.6", "kilted": "9.1.2"}
DISTRO = os.environ.get("WRSN_CHARGER_DISTRO") or "jazzy"
if DISTRO not in RCLPY_VERSIONS:
    sys.exit(f"WRSN_CHARGER_DISTRO must be {' or '.join(RCLPY_VERSIONS)}, not {DISTRO!r}")
RCLPY = f"ros-rclpy[fastrtps]=={RCLPY_VERSIONS[DISTRO]}"
ROS_MESSAGES = "diagnostic-msgs geometry-msgs nav-msgs sensor-msgs std-srvs visualization-msgs"
ROS_BUILD_TOOLS = (
    "ament-cmake ament-cmake-gmock ament-cmake-gtest ament-cmake-include-directories ament-cmake-pytest "
    "ament-cmake-ros ament-package geometry-msgs rosidl-core-generators rosidl-default-generators"
) + {"jazzy": " python-cmake-module", "kilted": " ament-cmake-ros-core"}[DISTRO]

C_SOURCES = sorted(map(str, Path(NAME, "planning").rglob("*.c")))
C_OPTIONS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd"]
# Elsewhere `cc` may be a stub, or take other options.
HAS_COMPILER = sys.platform == "linux" and bool(shutil.which("cc"))


def of_distro(names: str) -> list[str]:
    return [f"ros-{DISTRO}-{name}" for name in names.split()]


class Build(build_ext):
    """Makes libraries that are no extension modules, and puts them into the package itself."""

    @property
    def target(self) -> Path:
        return Path(NAME) if self.editable_mode else Path(self.build_lib, NAME)

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


class BuildWithoutRos(Build):
    def run(self) -> None:
        compiler = ["cc"] if HAS_COMPILER else [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
        built = Path(self.build_temp, "libwrsn_planning.so")
        built.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([*compiler, *C_OPTIONS, "-shared", "-fPIC", "-o", built, *C_SOURCES, "-lm"], check=True)
        shutil.move(built, self.target / built.name)


class BuildWithCMake(Build):
    def run(self) -> None:
        if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
            sys.exit("The ROS nodes need a C++ compiler. Install one, or set WRSN_CHARGER_OFFLINE=1 to do without.")
        work = Path(self.build_temp).resolve()
        shutil.rmtree(work, ignore_errors=True)  # a CMake cache would name an earlier, deleted build environment
        staged = work / "install"
        # With build isolation the ROS prefix is not sys.prefix.
        site_packages = Path(importlib.metadata.distribution("ros-ament-cmake").locate_file("")).resolve()
        prefix = str(site_packages.parents[2])
        environment = {**os.environ, "AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
        options = {
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_PREFIX": staged,
            "Python3_EXECUTABLE": sys.executable,
            "WRSN_TEST_INTERFACES": "ON" if self.editable_mode else os.environ.get("WRSN_TEST_INTERFACES", "OFF"),
        }
        configure = ["-S.", f"-B{work / 'cmake'}", "-GNinja", "-Wno-dev", *(f"-D{k}={v}" for k, v in options.items())]
        for arguments in (configure, ["--build", str(work / "cmake"), "--target", "install"]):
            subprocess.run(["cmake", *arguments], env=environment, check=True)

        (built,) = staged.glob(f"**/*-packages/{NAME}")
        for file in (*built.glob("*.so"), *(py for kind in INTERFACES for py in built.glob(f"{kind}/*.py"))):
            copy = self.target / file.relative_to(built)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.unlink(missing_ok=True)  # a running process may have it mapped
            shutil.copy2(file, copy)
        shared = (*staged.glob("lib/*.so"), *staged.glob(f"lib/{NAME}/*"), *staged.glob("share/**/*"))
        self.distribution.data_files[:] = [
            (str(file.parent.relative_to(staged)), [os.path.relpath(file)]) for file in shared if file.is_file()
        ]


class WithData(Distribution):
    def has_data(self) -> bool:
        """An editable install asks by this name, and would otherwise leave out the message libraries."""
        return True


ros_build = {
    "distclass": WithData,
    "setup_requires": ["catkin-pkg", "cmake>=3.21,<4", "ninja", "numpy", RCLPY, *of_distro(ROS_BUILD_TOOLS)],
    "cmdclass": {"build_ext": BuildWithCMake},
    "data_files": [("share/ament_index/resource_index/packages", [f"resource/{NAME}"])],  # the build adds the rest
}
offline_build = {
    "setup_requires": [] if HAS_COMPILER else ["ziglang>=0.14"],
    "cmdclass": {"build_ext": BuildWithoutRos},
}

OF_NODES = [RCLPY, *of_distro(ROS_MESSAGES), "aiohttp", "apprise>=2.4", "mcap", "paho-mqtt", "pyserial", "setproctitle"]
LEARNING = ["gymnasium>=1", "pettingzoo>=1.25"]

setup(
    name=NAME,
    version=re.search(r'__version__ = "(.+)"', Path(NAME, "__init__.py").read_text())[1],
    description="Plans and drives the robots that keep a wireless rechargeable sensor network alive",
    long_description=Path("README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"], exclude=[f"{NAME}.{kind}" for kind in INTERFACES]),
    package_data={"": ["py.typed", "*.css", "*.csv", "*.geojson", "*.html", "*.js", "*.yaml", "static/*"]},
    include_package_data=False,
    install_requires=LIBRARIES + (OF_NODES if WITH_ROS else []),
    extras_require={
        "cluster": ["dask[distributed]"],
        "learning": LEARNING,
        "test": [
            *LEARNING,
            "amqtt>=0.12",
            "dask[distributed]",
            "hypothesis",
            "marionette_driver",
            "paho-mqtt",
            "playwright",
            "psutil",
            "pytest",
            "pytest-xdist",
            "rosbags",
            "trustme",
            "vobject",
        ],
        "benchmark": ["jmetalpy", "psutil", "pyvrp>=0.12,<0.13"],
        "lint": ["mypy", "ruff", "types-python-dateutil", "types-PyYAML"],
    },
    entry_points={"console_scripts": ["wrsn-charger = wrsn_charger.cli.main:main"]},
    # An offline build must not pick up what a build with ROS left behind.
    options={"build": {"build_base": "build/ros" if WITH_ROS else "build/offline"}},
    ext_modules=[Extension(f"{NAME}._compiled", sources=[])],  # marks the wheel as platform-specific
    **(ros_build if WITH_ROS else offline_build),
)
