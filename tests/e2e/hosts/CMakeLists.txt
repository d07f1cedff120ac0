# Ordinary programs on real serial libraries. They share nothing with the product.
find_package(Qt5 REQUIRED COMPONENTS Core SerialPort)
find_library(serialport_library serialport REQUIRED)

foreach(host termios_host termios_host_asan termios_host_static)
  add_executable(${host} termios_host.c)
endforeach()
target_compile_definitions(termios_host PRIVATE _FORTIFY_SOURCE=2)
target_compile_options(termios_host_asan PRIVATE -fsanitize=address)
target_link_options(termios_host_asan PRIVATE -fsanitize=address)
target_link_options(termios_host_static PRIVATE -static)

add_executable(libserialport_host libserialport_host.c)
target_link_libraries(libserialport_host PRIVATE "${serialport_library}")

add_executable(asio_host asio_host.cpp)
target_link_libraries(asio_host PRIVATE Boost::headers Threads::Threads)

add_executable(qt_host qt_host.cpp)
target_link_libraries(qt_host PRIVATE Qt5::Core Qt5::SerialPort)

add_executable(lister_host lister_host.cpp)
target_link_libraries(lister_host PRIVATE Qt5::Core Qt5::SerialPort "${serialport_library}" udev)
