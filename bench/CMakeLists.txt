# The yardsticks get every advantage of the machine at hand.
foreach(yardstick plain fused tiled)
  add_executable(bench_${yardstick} yardsticks/${yardstick}.cpp)
  target_include_directories(bench_${yardstick} SYSTEM PRIVATE ${PCG_INCLUDE_DIR})
  target_link_libraries(bench_${yardstick} PRIVATE Eigen3::Eigen TBB::tbb)
  target_compile_options(bench_${yardstick} PRIVATE -O3 -march=native -Wno-array-bounds)
endforeach()
target_compile_options(bench_plain PRIVATE -ffp-contract=fast)

foreach(program inside schedule)
  add_executable(bench_${program} ${program}.cpp)
  target_link_libraries(bench_${program} PRIVATE monro_api)
endforeach()

add_library(bench_clipped MODULE clipped_plugin.cpp)
target_include_directories(bench_clipped PRIVATE ${PROJECT_SOURCE_DIR}/include)
