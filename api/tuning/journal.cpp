#include "api/tuning/journal.hpp"

#include <bit>
#include <stdexcept>
#include <utility>

#include "engine/random/stream.hpp"

namespace monro::tuning {
namespace {

// In place of a run's name. The entry's bits then name the search whose runs follow.
constexpr std::uint64_t journal_heading = 1;

struct JournalEntry {
  std::uint64_t run, bits, check;

  std::uint64_t checksum() const { return mix(run ^ mix(bits)); }
  bool read(std::istream& file) {
    return file.read(reinterpret_cast<char*>(this), sizeof *this) && check == checksum();
  }
};

}  // namespace

Journal::Journal(std::filesystem::path path) : path_(std::move(path)) {
  std::uintmax_t sound = 0;
  std::ifstream earlier(path_, std::ios::binary);
  for (JournalEntry entry{}; entry.read(earlier);) {
    sound += sizeof entry;
    if (entry.run == journal_heading) sections_.emplace(entry.bits, sound);
  }
  if (earlier.is_open()) resize_file(path_, sound);
  read_section(0, unassigned_);
  file_.open(path_, std::ios::binary | std::ios::app);
}

void Journal::read_section(std::uintmax_t start, Runs& runs) const {
  std::ifstream file(path_, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(start));
  for (JournalEntry entry{}; entry.read(file) && entry.run != journal_heading;)
    runs.emplace(entry.run, std::bit_cast<double>(entry.bits));
}

void Journal::turn_to(std::uint64_t search) {
  earlier_.clear();
  for (auto [at, end] = sections_.equal_range(search); at != end; ++at)
    read_section(at->second, earlier_);
  heading_ = search;
}

std::optional<double> Journal::find(std::uint64_t run) const {
  for (const Runs* runs : {&earlier_, &unassigned_}) {
    if (const auto found = runs->find(run); found != runs->end()) return found->second;
  }
  return std::nullopt;
}

void Journal::add(std::uint64_t run, double result) {
  if (const auto search = std::exchange(heading_, std::nullopt)) write(journal_heading, *search);
  write(run, std::bit_cast<std::uint64_t>(result));
}

void Journal::write(std::uint64_t run, std::uint64_t bits) {
  JournalEntry entry{run, bits};
  entry.check = entry.checksum();
  file_.write(reinterpret_cast<const char*>(&entry), sizeof entry);
}

void Journal::flush() {
  if (!file_.flush()) throw std::runtime_error("cannot write " + path_.string());
}

}  // namespace monro::tuning
