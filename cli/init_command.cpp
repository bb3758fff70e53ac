#include "cli/init_command.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <string_view>

#include "engine/error.hpp"

namespace monro {

void init_command(const std::filesystem::path& path) {
  constexpr std::string_view study =
#include "starter_study.inc"
      ;
  std::FILE* const file = std::fopen(path.c_str(), "wx");
  if (file == nullptr) {
    refuse({path.string()}, "",
           errno == EEXIST ? "exists; give another name, as in `monro init sweep.toml`"
                           : std::strerror(errno));
  }
  const bool written = std::fwrite(study.data(), 1, study.size(), file) == study.size();
  if (std::fclose(file) != 0 || !written) {
    const std::string reason = std::strerror(errno);
    std::remove(path.c_str());
    throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), reason));
  }
  fmt::print(stderr, "Wrote {0}. Run it with: monro run {0}\n", path.string());
}

}  // namespace monro
