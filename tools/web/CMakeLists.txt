servosim_layer(servosim_web tools/web)
servosim_embed(servosim_web page_files.inc FILENAME page/*)
target_link_libraries(servosim_web PUBLIC servosim_io)
