servosim_layer(servosim_driver_fuzzer fuzz/driver)
target_link_libraries(servosim_driver_fuzzer PUBLIC servosim_scenarios)

add_library(servosim_fuzz_input STATIC EXCLUDE_FROM_ALL harness/input.cpp)
servosim_show_folders(servosim_fuzz_input fuzz/harness)
target_link_libraries(servosim_fuzz_input PUBLIC servosim_emulator)

# The harness reads the user's bytes into the user's buffer, so it needs the sanitizer as much as the driver does.
add_library(servosim_driver_harness STATIC EXCLUDE_FROM_ALL harness/driver_harness.cpp)
target_include_directories(servosim_driver_harness PUBLIC harness)
target_compile_options(servosim_driver_harness PRIVATE -fsanitize=address)
target_link_libraries(servosim_driver_harness PRIVATE servosim_fuzz_input)
include(driver_fuzzer.cmake)

# Declared in every build, so that the linters know how they are compiled.
add_custom_target(fuzz_targets)
file(GLOB targets CONFIGURE_DEPENDS targets/*.cpp)
foreach(source IN LISTS targets)
  cmake_path(GET source STEM name)
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL "${source}")
  target_link_libraries(fuzz_${name} PRIVATE servosim_scenarios servosim_fuzz_input)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzz_targets fuzz_${name})
endforeach()

if(SERVOSIM_SANITIZE)
  add_subdirectory(example)
endif()
