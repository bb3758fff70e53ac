monro_library(io USES monro_engine hdf5::hdf5
              PRIVATE_USES hdf5::hdf5_hl tomlplusplus::tomlplusplus TBB::tbb ${CSV_LIBRARY})

# Both give the same checksums, and ISA-L much sooner.
if(ISAL_FOUND)
  target_link_libraries(monro_io PRIVATE PkgConfig::ISAL)
  target_compile_definitions(monro_io PRIVATE MONRO_ISAL)
else()
  target_link_libraries(monro_io PRIVATE ZLIB::ZLIB)
endif()
