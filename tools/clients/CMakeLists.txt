servosim_public_library(core "${CMAKE_CURRENT_SOURCE_DIR}/cpp/include" cpp/virtual_bus.cpp
  $<TARGET_OBJECTS:servosim_protocol> $<TARGET_OBJECTS:servosim_emulator>)

file(GLOB runtime CONFIGURE_DEPENDS arduino/runtime/*.cpp)
servosim_public_library(arduino "${CMAKE_CURRENT_SOURCE_DIR}/arduino/include" ${runtime})
target_link_libraries(servosim_arduino PUBLIC servosim_core)
target_compile_definitions(servosim_arduino INTERFACE ARDUINO=10819 ARDUINO_ARCH_SERVOSIM)
target_compile_features(servosim_arduino INTERFACE cxx_std_17)
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/emulator/io/shim_protocol.h" "${CMAKE_CURRENT_BINARY_DIR}/shim_protocol.h" SYMBOLIC)
target_include_directories(servosim_arduino PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")

file(GLOB sources CONFIGURE_DEPENDS arduino/ino/*.cpp)
add_executable(servosim_ino ${sources})
add_executable(servosim::ino ALIAS servosim_ino)
target_link_libraries(servosim_ino PRIVATE servosim_protocol)
servosim_unite_by_folder(servosim_ino)
set_target_properties(servosim_ino PROPERTIES EXPORT_NAME ino OUTPUT_NAME servosim-ino)
include(arduino/sketch.cmake)
