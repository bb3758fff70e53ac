#pragma once

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "engine/sampled_problem.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro::test {

class ScratchFile {
 public:
  explicit ScratchFile(const std::string& bytes) {
    std::ofstream(path_, std::ios::binary) << bytes;
  }
  ~ScratchFile() { std::remove(path_.c_str()); }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  const std::string& path() const { return path_; }

 private:
  static inline int count_ = 0;
  std::string path_ =
      std::filesystem::temp_directory_path() /
      ("monro-" + std::to_string(getpid()) + "-" + std::to_string(count_++) + ".csv");
};

inline std::string study_of(const std::string& problem, const std::string& solver,
                            const std::string& stop, int replications = 1) {
  return "seed = 3\nreplications = " + std::to_string(replications) + "\n[[problem]]\n" + problem +
         "\n[[solver]]\n" + solver + "\n[stop]\n" + stop + R"(
    [record]
    trajectory = ["x", "evaluations", "step_size", "measured_f", "sample_size", "measured_gradient"]
  )";
}

// The measured sample sizes of a run, without the NaN rows after its end.
inline std::vector<double> sizes_of(const Run& run) {
  std::vector<double> sizes = run.trajectory.at(Quantity::sample_size);
  std::erase_if(sizes, [](double size) { return std::isnan(size); });
  return sizes;
}

// aluffi_pentini on the samples that a run of study_of draws, worked out apart from the product.
class AluffiSample {
 public:
  struct Statistics {
    double value = 0, value_variance = 0, gradient = 0, gradient_variance = 0;  // by x_1
  };

  AluffiSample(double sd, std::size_t replication, std::size_t substream = 0,
               Purpose purpose = Purpose::solver_sample)
      : xi_(1000) {
    RandomStream(
        {.seed = 3, .replication = replication, .purpose = purpose, .substream = substream})
        .fill_normal(xi_);
    for (double& xi : xi_) xi = 1 + sd * xi;
  }

  Statistics at(const double* x, double size) const {
    Statistics s;
    for (int i = 0; i < size; ++i) {
      const double u = x[0] * xi_[i];
      const double value = u * u * u * u / 4 - u * u / 2 + u / 10 + x[1] * x[1] / 2;
      const double slope = (u * u * u - u + 0.1) * xi_[i];
      s.value += value / size;
      s.value_variance += value * value / (size - 1);
      s.gradient += slope / size;
      s.gradient_variance += slope * slope / (size - 1);
    }
    s.value_variance -= s.value * s.value * size / (size - 1);
    s.gradient_variance -= s.gradient * s.gradient * size / (size - 1);
    return s;
  }

 private:
  std::vector<double> xi_;
};

inline const double* point_of(const Run& run, std::size_t k) {
  return &run.trajectory.at(Quantity::x)[k * run.x_final.size()];
}

}  // namespace monro::test
