# Serves both colcon and pip: setup.py runs it and packs the install tree.
cmake_minimum_required(VERSION 3.21)
project(wrsn_charger C CXX)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

option(WRSN_TEST_INTERFACES "Build the interfaces that stand in for Nav2 in tests" ${BUILD_TESTING})
file(GLOB interfaces RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
set(interface_dependencies builtin_interfaces std_msgs)
if(WRSN_TEST_INTERFACES)
  file(GLOB stand_ins RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/test" CONFIGURE_DEPENDS test/action/* test/msg/*)
  list(TRANSFORM stand_ins PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/test:")
  list(APPEND interfaces ${stand_ins})
  list(APPEND interface_dependencies geometry_msgs)
endif()
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})

# Each message's C++ reads the same standard headers, which is most of the time it takes to compile.
foreach(kind cpp fastrtps_c fastrtps_cpp introspection_cpp)
  set(target ${PROJECT_NAME}__rosidl_typesupport_${kind})
  if(TARGET ${target})
    target_precompile_headers(${target} PRIVATE <algorithm> <array> <functional> <map> <memory> <string> <vector>)
  endif()
endforeach()

# The ROS wheels name include folders of the machine that built them, which CMake refuses.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  foreach(folder IN LISTS folders)
    if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
      list(REMOVE_ITEM folders "${folder}")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endforeach()

# rosidl has installed a Python package of our name, so the sources go on top of it.
set(package_dir "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${package_dir}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.so" EXCLUDE PATTERN "*.[ch]" EXCLUDE
  PATTERN "msg" EXCLUDE PATTERN "srv" EXCLUDE PATTERN "action" EXCLUDE)

file(GLOB_RECURSE inner_loops CONFIGURE_DEPENDS ${PROJECT_NAME}/planning/*.c)
add_library(wrsn_planning MODULE ${inner_loops})
target_link_libraries(wrsn_planning PRIVATE m)
# setup.py has the same for a build without ROS.
target_compile_options(wrsn_planning PRIVATE -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -fopenmp-simd)
install(TARGETS wrsn_planning DESTINATION "${package_dir}")

foreach(executable base_station charger_controller console demo_robot example_transmitter gateway planner sensors visualizer watchdog world)
  configure_file(scripts/node.in nodes/${executable} @ONLY)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/nodes/${executable}" DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS scripts/wrsn-charger DESTINATION bin)
install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Away from the source folder, which would hide the built package and its messages. One test runs at a time.
  ament_add_pytest_test(pytest test TIMEOUT 7200 WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/nodes")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
