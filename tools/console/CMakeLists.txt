find_library(edit_library edit REQUIRED)
servosim_layer(servosim_console tools/console)
target_link_libraries(servosim_console PUBLIC servosim_scenarios PRIVATE "${edit_library}")
