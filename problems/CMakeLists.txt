monro_library(problems USES monro_engine PRIVATE_USES Eigen3::Eigen TBB::tbb
              KERNELS functions/*.cpp formula/draws.cpp formula/interpreter.cpp
                      sampled/normal_factor.cpp sampled/regression.cpp)
