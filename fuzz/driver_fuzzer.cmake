# servosim_add_driver_fuzzer(NAME SOURCE...) makes a libFuzzer program, with AddressSanitizer and
# UndefinedBehaviorSanitizer, of a driver and the lines that servosim_fuzz.h asks for.
function(servosim_add_driver_fuzzer name)
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    message(FATAL_ERROR "libFuzzer needs clang: configure with CC=clang CXX=clang++")
  endif()
  set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  add_executable(${name} ${ARGN})
  target_compile_options(${name} PRIVATE -g ${sanitizers})
  target_link_options(${name} PRIVATE ${sanitizers})
  target_link_libraries(${name} PRIVATE servosim::fuzz_harness)
  set_target_properties(${name} PROPERTIES LINKER_LANGUAGE CXX)
endfunction()
