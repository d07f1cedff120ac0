# A target sees, through links in the build tree, only its own folders and those of the targets that it links
# to, so an include that points the wrong way does not compile.
function(servosim_show_folders target)
  set(view "${PROJECT_BINARY_DIR}/layers/${target}")
  foreach(folder IN LISTS ARGN)
    cmake_path(GET folder PARENT_PATH parent)
    file(MAKE_DIRECTORY "${view}/${parent}")
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${folder}" "${view}/${folder}" SYMBOLIC)
  endforeach()
  target_include_directories(${target} PUBLIC "${view}")
endfunction()

# A library of all the sources in these folders.
function(servosim_layer target)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_library(${target} STATIC ${sources})
  servosim_show_folders(${target} ${ARGN})
endfunction()
