include("${CMAKE_CURRENT_LIST_DIR}/servosim-targets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/sketch.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/driver_fuzzer.cmake")
