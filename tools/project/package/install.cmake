# The folders are fixed below the prefix, since the program finds its shim from where it is itself.
include(CMakePackageConfigHelpers)

install(TARGETS servosim EXPORT servosim RUNTIME DESTINATION bin)
install(TARGETS servosim-shim LIBRARY DESTINATION lib/servosim)
install(TARGETS servosim_ino EXPORT servosim RUNTIME DESTINATION lib/servosim)
install(TARGETS servosim_core servosim_fuzz_harness EXPORT servosim ARCHIVE DESTINATION lib INCLUDES DESTINATION include)
# Apart, since no other project should meet an Arduino.h or a Stream.h by chance.
install(TARGETS servosim_arduino EXPORT servosim ARCHIVE DESTINATION lib INCLUDES DESTINATION include/servosim-arduino)
install(DIRECTORY tools/clients/cpp/include/ DESTINATION include)
install(DIRECTORY tools/arduino/include/ DESTINATION include/servosim-arduino)
install(FILES fuzz/harness/servosim_fuzz.h DESTINATION include)

write_basic_package_version_file(servosim-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT servosim NAMESPACE servosim:: FILE servosim-targets.cmake DESTINATION lib/cmake/servosim)
install(FILES tools/project/package/servosim-config.cmake "${PROJECT_BINARY_DIR}/servosim-config-version.cmake"
  tools/arduino/sketch.cmake fuzz/driver_fuzzer.cmake DESTINATION lib/cmake/servosim)

# In the checkout's layout, so that the docs' paths hold below share/servosim.
foreach(folder scenarios/library scenarios/examples fuzz/dictionaries fuzz/example tools/adapters tools/demo
    tools/clients/examples tools/clients/python)
  install(DIRECTORY ${folder}/ DESTINATION share/servosim/${folder}
    PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE PATTERN *.egg-info EXCLUDE PATTERN adapters/CMakeLists.txt EXCLUDE)
endforeach()
install(FILES scenarios/scenario.schema.json DESTINATION share/servosim/scenarios)
install(FILES README.md README.ja.md DESTINATION share/doc/servosim)
install(DIRECTORY docs DESTINATION share/doc/servosim)

# The notices of the libraries that are built in.
foreach(package libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev libbsd-dev libcli11-dev libedit-dev libfmt-dev libmd-dev libncurses-dev
    libpugixml-dev nlohmann-json3-dev)
  file(REAL_PATH /usr/share/doc/${package}/copyright notice)
  install(FILES "${notice}" DESTINATION share/doc/servosim/third-party RENAME ${package}.txt OPTIONAL)
endforeach()

add_custom_command(OUTPUT servosim.1 COMMAND servosim manual > servosim.1 DEPENDS servosim)
add_custom_target(man_page ALL DEPENDS servosim.1)
install(FILES "${PROJECT_BINARY_DIR}/servosim.1" DESTINATION share/man/man1)
install(FILES tools/project/package/servosim.bash DESTINATION share/bash-completion/completions RENAME servosim)
install(FILES tools/project/package/_servosim DESTINATION share/zsh/vendor-completions)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_PACKAGE_FILE_NAME "servosim-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_PACKAGE_CONTACT "The servosim project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# For the tutorial and the examples.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS python3-serial)
include(CPack)
