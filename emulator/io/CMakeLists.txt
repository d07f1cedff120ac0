servosim_layer(servosim_io emulator/io/os emulator/io/port emulator/io/shim emulator/io/server)
target_link_libraries(servosim_io PUBLIC servosim_model_paths Threads::Threads PRIVATE Boost::headers)
servosim_unite(servosim_io os emulator/io/os emulator/io/port emulator/io/shim)
# The kernel's termios2 cannot be declared beside libc's termios.
set_source_files_properties(port/pty.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_subdirectory(shim/preload)
