find_package(doctest REQUIRED)
find_library(rapidcheck_library rapidcheck REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS support/*.cpp protocol/*.cpp emulator/*.cpp scenarios/*.cpp tools/*.cpp)
add_executable(unit_tests main.cpp ${sources})
servosim_show_folders(unit_tests tests)
servosim_unite_by_folder(unit_tests)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(unit_tests PRIVATE servosim_scenarios servosim::arduino doctest::doctest "${rapidcheck_library}")
# The time goes into compiling these, not into running them.
target_compile_options(unit_tests PRIVATE -O0)

if(NOT SERVOSIM_SANITIZE)
  add_subdirectory(e2e/hosts)
  add_subdirectory(e2e/robots)
  add_subdirectory(e2e/sketches)
endif()
