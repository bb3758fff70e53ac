# scripts/check-packages copies this folder, with examples/cpp inside it, out of the source tree.
cmake_minimum_required(VERSION 3.22)
project(monro_package_checks CXX)
find_package(monro 0.1 REQUIRED)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Werror)
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)

add_subdirectory(examples)

add_executable(user_program user_program.cpp)
target_link_libraries(user_program PRIVATE monro::monro)

add_library(other_version MODULE other_version.cpp)
target_link_libraries(other_version PRIVATE monro::plugin)
