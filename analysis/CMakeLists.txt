monro_library(analysis USES monro_engine monro_io
              PRIVATE_USES TBB::tbb Eigen3::Eigen nlohmann_json::nlohmann_json)
