cmake_minimum_required(VERSION 3.21)
project(servosim VERSION 0.1.0 LANGUAGES C CXX)

option(SERVOSIM_TESTS "Build the tests" OFF)
option(SERVOSIM_SANITIZE "With clang: build the libFuzzer targets, and all under ASan and UBSan" OFF)
option(SERVOSIM_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2")
endif()

# Fused multiply-add would make the physics differ from one processor to another.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off)
if(SERVOSIM_WERROR)
  add_compile_options(-Werror)
endif()

if(SERVOSIM_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fprofile-instr-generate)
  add_compile_options(${sanitizers} -fsanitize=fuzzer-no-link -fcoverage-mapping -gline-tables-only -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

find_package(fmt REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(pugixml REQUIRED)
find_package(Threads REQUIRED)

include(tools/cmake/layers.cmake)

add_subdirectory(protocol)
add_subdirectory(emulator)
add_subdirectory(scenarios)
add_subdirectory(fuzz)
add_subdirectory(tools/shim)
add_subdirectory(tools/cli)
add_subdirectory(tools/adapters)

if(SERVOSIM_TESTS)
  add_subdirectory(tests)
endif()
