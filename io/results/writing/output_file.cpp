#include "io/results/writing/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "engine/error.hpp"

namespace monro {
namespace {

bool still_linked(const RawFile& file) {
  struct stat held {
  }, named{};
  return fstat(file.descriptor(), &held) == 0 && stat(file.path().c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace

std::filesystem::path link_target(std::filesystem::path output) {
  constexpr int most_links = 40;  // as Linux has it
  std::error_code unknown;
  for (int links = 0; is_symlink(output, unknown); ++links) {
    if (links == most_links) throw InputError(output.string() + ": its links go in a circle");
    output = output.parent_path() / read_symlink(output);
  }
  return output;
}

std::filesystem::path partial_path(const std::filesystem::path& output) {
  return link_target(output).string() + ".partial";
}

std::filesystem::path folder_of(const std::filesystem::path& output) {
  const std::filesystem::path file = link_target(output);
  return file.has_parent_path() ? file.parent_path() : ".";
}

void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to) {
  rename(from, to);
  const std::filesystem::path folder = folder_of(to);
  if (faccessat(AT_FDCWD, folder.c_str(), R_OK, AT_EACCESS) == 0)
    return RawFile(folder, O_RDONLY | O_DIRECTORY).sync();
  // A folder that cannot be listed cannot be synced by itself.
  syncfs(RawFile(to, O_RDONLY).descriptor());
}

void occupy_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDWR);
}

const std::filesystem::path& checked_output(const std::filesystem::path& output) {
  std::error_code unknown;
  const auto status = std::filesystem::status(output, unknown);
  if (!output.has_filename() || (exists(status) && !is_regular_file(status)))
    throw InputError(fmt::format("{}: the output must be a regular file", output.string()));
  return output;
}

void check_not_overwritten(const std::filesystem::path& input,
                           const std::filesystem::path& output) {
  std::error_code unknown;
  if (equivalent(input, output, unknown) || equivalent(input, partial_path(output), unknown)) {
    throw InputError(fmt::format("{}: writing {} would change this input; name another with -o",
                                 input.string(), output.string()));
  }
}

OutputLock::OutputLock(const std::filesystem::path& output) {
  occupy_standard_streams();
  // The last holder may remove the file between our opening and our locking it.
  do {
    try {
      file_.emplace(link_target(output).string() + ".lock", O_RDWR | O_CREAT);
    } catch (const std::system_error& error) {
      throw InputError(fmt::format("{}: cannot write in the folder {}: {}", output.string(),
                                   folder_of(output).string(), error.code().message()));
    }
    // Any other error is a file system without locks, as some clusters have, and the run goes on.
    if (flock(file_->descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw InputError(fmt::format(
          "{}: another process is writing this file; wait for it, or name another with -o",
          output.string()));
    }
  } while (!still_linked(*file_));
}

OutputLock::~OutputLock() { unlink(file_->path().c_str()); }

}  // namespace monro
