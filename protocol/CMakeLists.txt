servosim_layer(servosim_protocol protocol)
target_link_libraries(servosim_protocol PUBLIC fmt::fmt-header-only)
servosim_unite(servosim_protocol protocol protocol)
