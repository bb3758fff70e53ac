cmake_minimum_required(VERSION 3.22)
project(monro VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Parallel Monte Carlo replication engine for stochastic optimisation")

option(MONRO_TESTS "Build the tests" OFF)
option(MONRO_BENCH "Build the benchmarks" OFF)
option(MONRO_PYTHON "Build the Python extension" OFF)
option(MONRO_WIDE_VECTORS "Also build the AVX2 and AVX-512 kernels on x86-64" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/library.cmake)

foreach(folder engine problems solvers io analysis api cli)
  add_subdirectory(${folder})
endforeach()
include(cmake/install.cmake)

if(MONRO_PYTHON)
  add_subdirectory(python)
endif()
if(MONRO_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(MONRO_BENCH)
  add_subdirectory(bench)
endif()
