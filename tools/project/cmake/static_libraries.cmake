# Loading shared libraries would take most of the program's start, and the tarball should need none but libc.
# Links the archives that are named after `shared`, or that if any of them is missing.
function(servosim_link_statically_if_possible target shared)
  set(archives "")
  foreach(name IN LISTS ARGN)
    find_library(servosim_archive_${name} lib${name}.a)
    list(APPEND archives "${servosim_archive_${name}}")
  endforeach()
  if(archives MATCHES NOTFOUND)
    set(archives "${shared}")
  endif()
  target_link_libraries(${target} PRIVATE ${archives})
endfunction()
