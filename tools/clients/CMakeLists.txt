servosim_public_library(core "${CMAKE_CURRENT_SOURCE_DIR}/cpp/include" cpp/virtual_bus.cpp
  $<TARGET_OBJECTS:servosim_protocol> $<TARGET_OBJECTS:servosim_emulator>)
