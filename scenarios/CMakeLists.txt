servosim_layer(servosim_scenarios scenarios/report scenarios/runner scenarios/conformance scenarios/capture)
target_link_libraries(servosim_scenarios PUBLIC servosim_io PRIVATE pugixml::pugixml)
