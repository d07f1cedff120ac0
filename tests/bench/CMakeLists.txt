find_package(benchmark REQUIRED)

add_executable(bare_loop bare_loop.c)
add_executable(pty_host pty_host.c)
add_executable(in_process in_process.cpp)
target_compile_definitions(bare_loop PRIVATE _GNU_SOURCE)
target_compile_definitions(pty_host PRIVATE _GNU_SOURCE)
target_link_libraries(in_process PRIVATE servosim::core benchmark::benchmark_main)
add_executable(file_walk file_walk.c)
