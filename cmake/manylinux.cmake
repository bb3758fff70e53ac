# The toolchain of scripts/build-wheel: conda-forge's GCC and libraries, for glibc 2.28.
set(tools $ENV{MONRO_WHEEL_TOOLS})
set(CMAKE_C_COMPILER ${tools}/bin/x86_64-conda-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER ${tools}/bin/x86_64-conda-linux-gnu-g++)
list(PREPEND CMAKE_PREFIX_PATH ${tools})

# Systems of that age have too old a libstdc++. Ours is hidden, so plug-ins keep the system's.
# libgcc stays shared, since an exception that crosses libraries needs a single unwinder.
set(link_flags "-pthread -static-libstdc++ -Wl,--exclude-libs,ALL,--as-needed")
set(CMAKE_EXE_LINKER_FLAGS_INIT ${link_flags})
set(CMAKE_MODULE_LINKER_FLAGS_INIT ${link_flags})

# From the static library the linker takes no S3 driver, and so no curl and no OpenSSL.
set(HDF5_ROOT ${tools})
set(HDF5_USE_STATIC_LIBRARIES ON)
set(CMAKE_CXX_STANDARD_LIBRARIES_INIT "-L${tools}/lib -l:libhdf5.a -lsz -lz -ldl -lrt")
