servosim_layer(servosim_driver_fuzzer fuzz/driver fuzz/futaba fuzz/ics)
servosim_show_folders(servosim_driver_fuzzer fuzz/families.hpp)
servosim_unite(servosim_driver_fuzzer driver fuzz/driver fuzz/futaba fuzz/ics)
target_link_libraries(servosim_driver_fuzzer PUBLIC servosim_scenarios)

# Declared in every build, so that the linters know how they are compiled.
add_custom_target(fuzz_targets)
file(GLOB targets CONFIGURE_DEPENDS targets/*.cpp)
foreach(source IN LISTS targets)
  cmake_path(GET source STEM name)
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL "${source}")
  target_link_libraries(fuzz_${name} PRIVATE servosim_scenarios servosim_fuzz_harness)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzz_targets fuzz_${name})
endforeach()

if(SERVOSIM_SANITIZE)
  add_subdirectory(example)
endif()
