# A target sees, through links in the build tree, only its own folders and those of the targets that it links
# to, so an include that points the wrong way does not compile.
function(servosim_show_folders target)
  set(view "${PROJECT_BINARY_DIR}/layers/${target}")
  foreach(folder IN LISTS ARGN)
    cmake_path(GET folder PARENT_PATH parent)
    # A build folder of another version may show the whole parent.
    if(IS_SYMLINK "${view}/${parent}")
      file(REMOVE "${view}/${parent}")
    endif()
    file(MAKE_DIRECTORY "${view}/${parent}")
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${folder}" "${view}/${folder}" SYMBOLIC)
  endforeach()
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${view}>")
endfunction()

# A library of all the sources in these folders.
function(servosim_layer target)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_library(${target} STATIC ${sources})
  servosim_show_folders(${target} ${ARGN})
  servosim_unite_by_folder(${target})
endfunction()

# Each folder is one translation unit, since the compiler and clang-tidy spend most of their time in the libraries'
# headers. So file-local names must differ within a folder, and within those that `servosim_unite` joins.
function(servosim_unite_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" folder "${source}")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${folder}")
  endforeach()
endfunction()

# Compiles the target's sources below these folders as one unit.
function(servosim_unite target unit)
  get_target_property(sources ${target} SOURCES)
  list(JOIN ARGN "|" folders)
  list(FILTER sources INCLUDE REGEX "/(${folders})/")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endfunction()

# Files become pairs of string literals in `output`, so that the program needs nothing beside it. `part` is STEM or FILENAME.
function(servosim_embed target output part pattern)
  file(GLOB paths CONFIGURE_DEPENDS "${pattern}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${paths})
  set(entries "")
  foreach(path IN LISTS paths)
    cmake_path(GET path ${part} name)
    file(READ "${path}" text)
    string(APPEND entries "{\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT "${output}" CONTENT "@entries@" @ONLY)
  target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
endfunction()

# A library that users link, as servosim::NAME. Its headers show nothing of the inside, and it needs no third party.
function(servosim_public_library name include_folder)
  add_library(servosim_${name} STATIC ${ARGN})
  add_library(servosim::${name} ALIAS servosim_${name})
  set_target_properties(servosim_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(servosim_${name} PUBLIC "$<BUILD_INTERFACE:${include_folder}>")
  target_link_libraries(servosim_${name} PRIVATE $<BUILD_INTERFACE:servosim_model_paths>)
endfunction()
