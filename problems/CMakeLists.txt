monro_library(problems USES monro_engine PRIVATE_USES Eigen3::Eigen TBB::tbb
              KERNELS functions formula/kernels sampled/kernels)
