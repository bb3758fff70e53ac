monro_library(api USES monro_problems monro_solvers monro_io monro_analysis
              PRIVATE_USES ${CMAKE_DL_LIBS})
