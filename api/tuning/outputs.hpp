// The files of one tuning. They come in this order: the journal, the finalists' result, the
// winners' study; and then the journal goes. So a kill leaves a state that tells how far it got.
#pragma once

#include "api/shelter.hpp"
#include "io/results/writing/output_file.hpp"

namespace monro::tuning {

class Outputs {
 public:
  explicit Outputs(const Shelter& shelter);  // refuses names that cannot be used

  // Whether `result` is the finished one of this request, with the code and data of today.
  bool has_result_of(const std::string& request,
                     const std::shared_ptr<const Catalog>& catalog) const;
  // Refuses to replace anything unasked.
  void check_free(const std::string& request) const;

  // In one step. An empty study removes an earlier tuning's, where that was to be replaced.
  void write_winners(const std::string& study) const;

  const std::filesystem::path result, winners, journal;

 private:
  const bool force_;
};

}  // namespace monro::tuning
