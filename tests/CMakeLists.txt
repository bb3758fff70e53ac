add_library(monro_test_support STATIC)
file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
target_sources(monro_test_support PRIVATE ${support})
monro_expose_headers(monro_test_support tests)
target_link_libraries(monro_test_support PUBLIC monro_api Eigen3::Eigen Catch2::Catch2)
target_compile_definitions(monro_test_support PUBLIC MONRO_CATCH_MAJOR=${Catch2_VERSION_MAJOR})

# One program for each folder of tests. They run in the source root, beside tests/data and studies.
file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(TRANSFORM tests REPLACE "/.*" "" OUTPUT_VARIABLE areas)
list(REMOVE_DUPLICATES areas)
foreach(area IN LISTS areas)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${area}/*.cpp)
  add_executable(test_${area} ${sources})
  target_link_libraries(test_${area} PRIVATE monro_test_support)
  # Optimising Catch2's macros takes longer than the tests do.
  target_compile_options(test_${area} PRIVATE -O0)
  add_test(NAME ${area} COMMAND test_${area} ${MONRO_TEST_FILTER} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endforeach()
set_source_files_properties(support/main.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
