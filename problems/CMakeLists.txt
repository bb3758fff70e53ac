monro_library(problems USES monro_engine PRIVATE_USES TBB::tbb
              KERNELS functions/*.cpp more_wild/least_squares.cpp simulations/*.cpp formula/draws.cpp
                      sampled/normal_factor.cpp sampled/regression.cpp sampled/fold_rows.cpp
                      sampled/test_measures.cpp)
