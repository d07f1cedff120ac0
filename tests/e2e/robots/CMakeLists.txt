# Programs with threads, in the shapes that robot software has. They share nothing with the product.
find_package(Qt5 REQUIRED COMPONENTS Core SerialPort)

foreach(program waits weak_robot threads_robot asio_robot qt_robot)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE Boost::headers Threads::Threads)
  target_compile_options(${program} PRIVATE -O0)
endforeach()
target_link_libraries(qt_robot PRIVATE Qt5::Core Qt5::SerialPort)

add_executable(threads_robot_asan threads_robot.cpp)
target_compile_options(threads_robot_asan PRIVATE -fsanitize=address)
target_link_options(threads_robot_asan PRIVATE -fsanitize=address)

add_executable(breakable breakable.c)
target_link_libraries(breakable PRIVATE Threads::Threads)

add_executable(breakable_static breakable.c)
target_link_options(breakable_static PRIVATE -static)
