file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(servosim-shim MODULE ${sources})
target_include_directories(servosim-shim PRIVATE "${PROJECT_SOURCE_DIR}")
target_compile_definitions(servosim-shim PRIVATE _GNU_SOURCE)
# The hooks define the very functions that fortified headers would wrap.
target_compile_options(servosim-shim PRIVATE -U_FORTIFY_SOURCE)
set_target_properties(servosim-shim PROPERTIES C_STANDARD 11 C_VISIBILITY_PRESET hidden
                                               LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
