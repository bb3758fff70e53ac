monro_library(io USES monro_engine hdf5::hdf5
              PRIVATE_USES hdf5::hdf5_hl tomlplusplus::tomlplusplus TBB::tbb ${CSV_LIBRARY})
