monro_library(engine USES fmt::fmt PRIVATE_USES TBB::tbb PkgConfig::SLEEF
              KERNELS lanes/vec_math.cpp language/operation.cpp language/interpreter.cpp
                      random/sampler.cpp random/heavy_tails.cpp random/stream_bank.cpp random/tape.cpp
                      random/sample_bank.cpp random/sample_tape.cpp
                      runs/*.cpp execution/*_job.cpp execution/driven_batches.cpp)
target_include_directories(monro_engine SYSTEM PRIVATE ${PCG_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR}
                           ${BOOST_RANDOM_INCLUDE_DIR})
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS MONRO_VERSION="${PROJECT_VERSION}")
foreach(target IN LISTS MONRO_WIDE_TARGETS)
  target_compile_definitions(monro_engine PUBLIC MONRO_HAS_${target})
endforeach()
# Without Xbyak, formulas and methods are interpreted, with the same results.
if(XBYAK_INCLUDE_DIR AND MONRO_WIDE_TARGETS)
  target_include_directories(monro_engine SYSTEM PRIVATE ${XBYAK_INCLUDE_DIR})
  target_compile_definitions(monro_engine PUBLIC MONRO_HAS_XBYAK)
endif()
# oneTBB's flow graph downcasts a task that it has just destroyed, which UBSan reports.
if(CMAKE_CXX_FLAGS_RELEASE MATCHES "-fsanitize")
  target_compile_options(monro_engine PRIVATE -fno-sanitize=vptr)
endif()
