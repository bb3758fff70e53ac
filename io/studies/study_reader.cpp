#include "io/studies/study_reader.hpp"

#include <fmt/format.h>

#include <fstream>

#include "io/studies/overrides.hpp"
#include "io/studies/toml_tree.hpp"
#include "io/text_file.hpp"

namespace monro {
namespace {

// A result or a data file given by mistake may be far too large to read in.
void refuse_unless_study_like(const std::filesystem::path& path) {
  std::error_code unknown;
  const std::uintmax_t bytes = std::filesystem::file_size(path, unknown);
  if (unknown) return;
  std::string signature(4, '\0');
  std::ifstream(path, std::ios::binary).read(signature.data(), 4);
  if (signature == "\211HDF")
    throw InputError(fmt::format("{}: this is an HDF5 file, but a study is TOML", path.string()));
  constexpr std::uintmax_t most_megabytes = 16;
  if (bytes > most_megabytes * 1'000'000)
    throw InputError(
        fmt::format("{}: a study file has {} MB at most", path.string(), most_megabytes));
}

}  // namespace

Study read_study(const std::filesystem::path& path, std::span<const std::string> overrides,
                 const Catalog* catalog) {
  refuse_unless_study_like(path);
  return parse_study(read_text_file(path), path.string(), path.parent_path(), overrides, catalog);
}

Study parse_study(std::string text, std::string name, std::filesystem::path folder,
                  std::span<const std::string> overrides, const Catalog* catalog) {
  Study study{parse_toml(text, name), std::move(text), std::move(folder)};
  study.root.origin.file = std::move(name);
  for (const std::string& assignment : overrides) apply_override(study, assignment, catalog);
  return study;
}

}  // namespace monro
