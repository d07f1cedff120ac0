servosim_public_library(fuzz_harness "${CMAKE_CURRENT_SOURCE_DIR}" driver_harness.cpp input.cpp)
servosim_show_folders(servosim_fuzz_harness fuzz/harness)
target_link_libraries(servosim_fuzz_harness PUBLIC servosim::core)
include(../driver_fuzzer.cmake)
