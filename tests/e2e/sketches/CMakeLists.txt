set(examples "${PROJECT_SOURCE_DIR}/tools/clients/examples")
# Sketches are written for Arduino's own, lenient flags.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS OFF)

servosim_add_sketch(sweep "${examples}/Sweep/Sweep.ino" SERIAL Serial2 DIRECTION_PIN 8 DEVICES rs405cb:1,baud=9600)
servosim_add_sketch(arduino_adapter "${examples}/Adapter/Adapter.ino" SERIAL Serial1 DIRECTION_PIN 2 LIBRARIES "${examples}/TinyFutaba")
servosim_add_sketch(board Board/Board.ino SERIAL Serial1 DEVICES ics35:1)
servosim_add_sketch(weak Weak/Weak.ino SERIAL Serial1)
servosim_add_sketch(awkward Awkward/Awkward.ino SERIAL Serial1 DEVICES rs305cr)
target_compile_options(awkward PRIVATE -Wno-return-type)

# The sweep with one mistake each.
file(READ "${examples}/Sweep/Sweep.ino" sweep)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${examples}/Sweep/Sweep.ino")
foreach(mistake "no_flush|BUS.flush()|" "late_pin|BUS.flush()|BUS.flush(), delay(2)" "other_port|Serial2|Serial3"
    "no_pin_mode|pinMode(DIRECTION_PIN, OUTPUT)|")
  string(REGEX MATCH "(.*)[|](.*)[|](.*)" parts "${mistake}")
  set(name "${CMAKE_MATCH_1}")
  string(REPLACE "${CMAKE_MATCH_2}" "${CMAKE_MATCH_3}" text "${sweep}")
  file(CONFIGURE OUTPUT "${name}.ino" CONTENT "@text@" @ONLY)
  servosim_add_sketch(${name} "${CMAKE_CURRENT_BINARY_DIR}/${name}.ino" SERIAL Serial2 DIRECTION_PIN 8 DEVICES rs405cb:1,baud=9600)
endforeach()
