servosim_layer(servosim_emulator emulator/physics emulator/fields emulator/devices emulator/bus emulator/monitor
  emulator/family emulator/futaba emulator/ics emulator/sbus emulator/models emulator/rig emulator/control)
target_link_libraries(servosim_emulator PUBLIC servosim_protocol nlohmann_json::nlohmann_json)
servosim_embed(servosim_emulator model_files.inc STEM models/*/*.json)
servosim_unite(servosim_emulator devices emulator/physics emulator/devices emulator/futaba emulator/ics emulator/sbus)
servosim_unite(servosim_emulator bus emulator/bus emulator/monitor)
servosim_unite(servosim_emulator rig emulator/fields emulator/models emulator/rig emulator/control)

# The only part of io/ that the libraries for users need.
servosim_layer(servosim_model_paths emulator/io/models)
target_link_libraries(servosim_model_paths PUBLIC servosim_emulator)
