# servosim_add_sketch(NAME SKETCH.ino SERIAL Serial2 [DEVICES rs405cb:1...] [DIRECTION_PIN 8]
#                     [LIBRARIES FOLDER...] [SOURCES FILE...])
# makes a program of an Arduino sketch, with the other files in its folder, whose SERIAL leads to virtual servos.
function(servosim_add_sketch name sketch)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "SERIAL;DIRECTION_PIN" "DEVICES;LIBRARIES;SOURCES")
  if(arg_UNPARSED_ARGUMENTS OR arg_KEYWORDS_MISSING_VALUES)
    message(FATAL_ERROR "servosim_add_sketch: cannot use '${arg_UNPARSED_ARGUMENTS}${arg_KEYWORDS_MISSING_VALUES}'")
  endif()
  if(NOT arg_SERIAL MATCHES "^(Serial[123]?|SoftwareSerial)$")
    message(FATAL_ERROR "servosim_add_sketch: SERIAL must name the servos' port: Serial, Serial1, Serial2, Serial3 or SoftwareSerial")
  endif()
  string(REPLACE SoftwareSerial servosim_software_serial arg_SERIAL ${arg_SERIAL})
  if(NOT DEFINED arg_DIRECTION_PIN)
    set(arg_DIRECTION_PIN -1)
  endif()

  get_filename_component(sketch "${sketch}" ABSOLUTE)
  get_filename_component(folder "${sketch}" DIRECTORY)
  # As in Arduino's editor, the other tabs belong to the sketch that its folder is named after.
  get_filename_component(folder_name "${folder}" NAME)
  get_filename_component(sketch_name "${sketch}" NAME_WLE)
  set(tabs "")
  set(sources "")
  if(folder_name STREQUAL sketch_name)
    file(GLOB tabs CONFIGURE_DEPENDS "${folder}/*.ino")
    list(REMOVE_ITEM tabs "${sketch}")
    file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cpp" "${folder}/*.c")
    file(GLOB_RECURSE nested CONFIGURE_DEPENDS "${folder}/src/*.cpp" "${folder}/src/*.c")
    list(APPEND sources ${nested})
  endif()
  set(includes "${folder}")
  foreach(library IN LISTS arg_LIBRARIES)
    get_filename_component(library "${library}" ABSOLUTE)
    if(IS_DIRECTORY "${library}/src")
      set(library "${library}/src")
      file(GLOB_RECURSE found CONFIGURE_DEPENDS "${library}/*.cpp" "${library}/*.c")
    elseif(IS_DIRECTORY "${library}")
      file(GLOB found CONFIGURE_DEPENDS "${library}/*.cpp" "${library}/*.c" "${library}/utility/*.cpp" "${library}/utility/*.c")
    else()
      message(FATAL_ERROR "servosim_add_sketch: the library ${library} is not a folder")
    endif()
    list(APPEND sources ${found})
    list(APPEND includes "${library}")
  endforeach()

  if(sources MATCHES "\\.c(;|$)" AND NOT CMAKE_C_COMPILER_LOADED)
    message(FATAL_ERROR "servosim_add_sketch: ${name} has C files, so add C to the languages of project()")
  endif()

  set(stem "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  add_custom_command(OUTPUT "${stem}.ino.cpp" COMMAND servosim::ino "${stem}.ino.cpp" "${sketch}" ${tabs}
    DEPENDS servosim::ino "${sketch}" ${tabs} VERBATIM)
  list(JOIN arg_DEVICES " " devices)
  file(CONFIGURE OUTPUT "${stem}.wiring.cpp" @ONLY CONTENT [[
#include <servosim/arduino.hpp>
const servosim::arduino::Wiring servosim::arduino::sketch_wiring{R"(@devices@)", &@arg_SERIAL@, @arg_DIRECTION_PIN@};
]])
  add_executable(${name} "${stem}.ino.cpp" "${stem}.wiring.cpp" ${sources} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${includes})
  # As Arduino's tools build, so that code which is never used need not link. On a board a missing return does no
  # harm. Here GCC would make it crash, unless it is told to check unreachable code itself.
  set(gnu -flto -fno-finite-loops -fsanitize=unreachable -fsanitize-undefined-trap-on-error)
  set(as_arduino -Os -ffunction-sections -fdata-sections -fno-strict-aliasing -fwrapv
    $<$<COMPILE_LANGUAGE:CXX>:-fno-rtti> $<$<COMPILE_LANG_AND_ID:CXX,Clang>:-fno-strict-return>
    $<$<COMPILE_LANG_AND_ID:CXX,Clang>:-fno-finite-loops>)
  foreach(option IN LISTS gnu)
    list(APPEND as_arduino $<$<COMPILE_LANG_AND_ID:CXX,GNU>:${option}>)
  endforeach()
  set_source_files_properties("${stem}.ino.cpp" ${sources} PROPERTIES COMPILE_OPTIONS "${as_arduino}")
  target_compile_options(${name} PRIVATE -O0 $<$<COMPILE_LANGUAGE:CXX>:-Wno-narrowing>
    $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fpermissive> $<$<COMPILE_LANG_AND_ID:CXX,Clang>:-fno-strict-return>)
  target_link_options(${name} PRIVATE LINKER:--gc-sections $<$<CXX_COMPILER_ID:GNU>:-flto>)
  target_link_libraries(${name} PRIVATE servosim::arduino)
endfunction()
