# Drivers of their own, which share no code with the product.
add_executable(reference-adapter reference/cpp/adapter.cpp)
add_executable(template-adapter templates/adapter.cpp)
add_executable(ics-template-adapter templates/ics_adapter.cpp)
foreach(adapter reference-adapter template-adapter ics-template-adapter)
  target_link_libraries(${adapter} PRIVATE nlohmann_json::nlohmann_json)
  set_target_properties(${adapter} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
endforeach()
