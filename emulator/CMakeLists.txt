servosim_layer(servosim_emulator emulator/physics emulator/fields emulator/devices emulator/bus emulator/monitor
  emulator/futaba emulator/ics emulator/sbus emulator/models emulator/control)
target_link_libraries(servosim_emulator PUBLIC servosim_protocol nlohmann_json::nlohmann_json)
