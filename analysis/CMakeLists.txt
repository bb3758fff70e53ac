monro_library(analysis USES monro_engine monro_io
              PRIVATE_USES TBB::tbb Eigen3::Eigen nlohmann_json::nlohmann_json)
target_include_directories(monro_analysis SYSTEM PRIVATE ${BOOST_MATH_INCLUDE_DIR})

file(GLOB page_files CONFIGURE_DEPENDS report/page/*)
set(page ${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)
add_custom_command(OUTPUT ${page}
  COMMAND ${CMAKE_COMMAND} -DCHART_JS=${CHART_JS} -DOUTPUT=${page}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/report/page/embed.cmake
  DEPENDS ${page_files} ${CHART_JS}
  COMMENT "Embedding the report's page" VERBATIM)
target_sources(monro_analysis PRIVATE ${page})
set_source_files_properties(${page} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
