monro_library(solvers USES monro_engine PRIVATE_USES Eigen3::Eigen
              KERNELS sa estimators directions steps random_search)
