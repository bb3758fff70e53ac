#include "engine/language/machine/machine_code.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>

namespace monro::formula {
namespace {

// Code that is longer no longer fits the caches, and the interpreter's is as quick.
constexpr std::size_t most_instructions = 100'000;
// A process may have about 65,000 mappings, and a sweep over a formula's parameters more programs.
constexpr int most_mappings = 20'000;
std::atomic<int> mappings = 0;

}  // namespace

std::unique_ptr<MachineCode> MachineCode::of(std::span<const Loops> stretches, int temporary_rows,
                                             Simd simd, const Kernels& kernels) {
  std::size_t instructions = 0;
  for (const Loops loops : stretches)
    for (const Loop& loop : loops) instructions += loop.code.size();
  const char* const interpret = std::getenv("MONRO_INTERPRET");
  if (simd == Simd::baseline || instructions == 0 || instructions > most_instructions ||
      mappings >= most_mappings || (interpret != nullptr && *interpret != '\0'))
    return nullptr;

  std::vector<std::uint8_t> code;
  std::vector<std::size_t> starts;
  for (const Loops loops : stretches) {
    starts.push_back(code.size());
    if (!loops.empty() && !emit_loops(loops, temporary_rows, simd, kernels, code)) return nullptr;
  }
  // The pages are first writable and then executable, but never both.
  void* const pages =
      mmap(nullptr, code.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return nullptr;
  ++mappings;
  auto made = std::make_unique<MachineCode>(
      std::span(static_cast<std::uint8_t*>(pages), code.size()), std::move(starts));
  std::ranges::copy(code, made->pages_.begin());
  return mprotect(pages, code.size(), PROT_READ | PROT_EXEC) == 0 ? std::move(made) : nullptr;
}

MachineCode::~MachineCode() {
  munmap(pages_.data(), pages_.size());
  --mappings;
}

}  // namespace monro::formula
