servosim_public_library(core "${CMAKE_CURRENT_SOURCE_DIR}/cpp/include" cpp/virtual_bus.cpp cpp/virtual_rig.cpp
  $<TARGET_OBJECTS:servosim_protocol> $<TARGET_OBJECTS:servosim_emulator> $<TARGET_OBJECTS:servosim_model_paths>)
set_target_properties(servosim_core PROPERTIES UNITY_BUILD ON)
