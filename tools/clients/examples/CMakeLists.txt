# A project of a user's. It takes an installed servosim, or with -DSERVOSIM_URL=... fetches one.
cmake_minimum_required(VERSION 3.21)
project(robot LANGUAGES CXX)

if(SERVOSIM_URL)
  include(FetchContent)
  FetchContent_Declare(servosim GIT_REPOSITORY "${SERVOSIM_URL}" GIT_TAG HEAD)
  FetchContent_MakeAvailable(servosim)
elseif(NOT TARGET servosim::core)
  find_package(servosim REQUIRED)
endif()
enable_testing()

add_executable(bus_test bus_test.cpp)
target_link_libraries(bus_test PRIVATE servosim::core)
add_test(NAME bus_test COMMAND bus_test)

servosim_add_sketch(sweep Sweep/Sweep.ino SERIAL Serial2 DIRECTION_PIN 8 DEVICES rs405cb:1,baud=9600)
add_test(NAME sweep COMMAND sweep --for 5s --strict)

servosim_add_sketch(arduino_adapter Adapter/Adapter.ino SERIAL Serial1 DIRECTION_PIN 2 LIBRARIES TinyFutaba)

# An installed servosim has the program too.
if(TARGET servosim::servosim)
  add_test(NAME sweep_in_the_heat
    COMMAND servosim::servosim run "${CMAKE_CURRENT_SOURCE_DIR}/sweep-in-the-heat.json" --strict -- $<TARGET_FILE:sweep>)
  add_test(NAME library_conforms COMMAND servosim::servosim conform rs405cb -- $<TARGET_FILE:arduino_adapter>)
endif()
