#include "io/results/checking/damage.hpp"
#include "io/results/hdf5/hdf5.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

TEST_CASE("A result is read while another user of the same HDF5, such as h5py, has it open") {
  const test::Scratch folder;
  const std::filesystem::path path = folder / "r.h5";
  test::run_to_file(R"(
      replications = 5
      problem = [{ name = "dejong1" }]
      solver = [{ name = "sagd" }]
      stop = { max_iterations = 3 }
    )",
                    {.output = path});
  const auto open_as_others_do = [&](unsigned mode, H5F_close_degree_t closing) {
    const h5::Handle settings(H5Pcreate(H5P_FILE_ACCESS));
    H5Pset_fclose_degree(settings, closing);
    return h5::Handle(H5Fopen(path.c_str(), mode, settings));
  };
  for (const unsigned mode : {H5F_ACC_RDONLY, H5F_ACC_RDWR}) {
    for (const H5F_close_degree_t closing : {H5F_CLOSE_WEAK, H5F_CLOSE_SEMI}) {
      {
        const h5::Handle theirs = open_as_others_do(mode, closing);
        REQUIRE(theirs >= 0);
        CHECK(damaged_runs(ResultReader(path)).empty());
      }
      const ResultReader ours(path);
      CHECK(open_as_others_do(mode, closing) >= 0);
    }
  }
}

}  // namespace
}  // namespace monro
