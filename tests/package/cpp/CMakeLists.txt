# scripts/check-packages copies this folder, with examples/cpp and tests/released inside it, out of
# the source tree.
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

add_library(unruly MODULE unruly.cpp)
target_link_libraries(unruly PRIVATE monro::plugin)

# Each release's examples, compiled with that release's headers and linked to today's library.
file(GLOB headers RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/released released/*/include)
list(TRANSFORM headers REPLACE "/include$" "" OUTPUT_VARIABLE releases)
foreach(release IN LISTS releases)
  add_executable(sweep_${release} released/${release}/examples/cpp/sweep.cpp)
  add_library(mine_${release} MODULE released/${release}/examples/cpp/plugin.cpp)
  target_link_libraries(sweep_${release} PRIVATE monro::monro)
  foreach(target sweep_${release} mine_${release})
    target_compile_features(${target} PRIVATE cxx_std_20)
    target_include_directories(${target} BEFORE PRIVATE released/${release}/include)
  endforeach()
endforeach()
