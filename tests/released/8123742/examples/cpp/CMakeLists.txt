cmake_minimum_required(VERSION 3.22)
project(monro_examples CXX)
find_package(monro REQUIRED)

add_executable(sweep sweep.cpp)
target_link_libraries(sweep PRIVATE monro::monro)

add_library(mine MODULE plugin.cpp)
target_link_libraries(mine PRIVATE monro::plugin)
