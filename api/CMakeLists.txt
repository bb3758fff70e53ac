monro_library(api USES monro_problems monro_solvers monro_io monro_analysis
              PRIVATE_USES TBB::tbb ${CMAKE_DL_LIBS})
target_include_directories(monro_api PUBLIC ${PROJECT_SOURCE_DIR}/include)
