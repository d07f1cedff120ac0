# The page's files become string literals, so that the program needs nothing beside it.
file(GLOB page_files CONFIGURE_DEPENDS page/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page_files})
set(entries "")
foreach(path IN LISTS page_files)
  cmake_path(GET path FILENAME name)
  file(READ "${path}" text)
  string(APPEND entries "{\"/${name}\", R\"page_file(${text})page_file\"},\n")
endforeach()
file(CONFIGURE OUTPUT page_files.inc CONTENT "@entries@" @ONLY)

servosim_layer(servosim_web tools/web)
target_include_directories(servosim_web PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(servosim_web PUBLIC servosim_io)
