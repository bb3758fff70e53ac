monro_library(io USES monro_engine hdf5::hdf5
              PRIVATE_USES hdf5::hdf5_hl tomlplusplus::tomlplusplus TBB::tbb ZLIB::ZLIB ${CSV_LIBRARY})

# ISA-L gives the same checksums as zlib, and much sooner.
if(ISAL_FOUND)
  target_link_libraries(monro_io PRIVATE PkgConfig::ISAL)
  target_compile_definitions(monro_io PRIVATE MONRO_ISAL)
endif()
