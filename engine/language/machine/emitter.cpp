// Writes a loop as: for each entry, for each pack of runs, its primitives. Short loops that follow
// each other are written out as one turn, so that a slow root or division overlaps the other work.
// A value stays in a register until one is wanted, and then that with the furthest next use gives
// way (Belady 1966).
#include "engine/language/machine/machine_code.hpp"

#ifdef MONRO_HAS_XBYAK
#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include <algorithm>
#include <bit>
#include <map>
#include <optional>
#include <utility>

#include "engine/language/machine/primitives.hpp"

namespace monro::formula {
namespace {

constexpr int row_bytes = batch_capacity * sizeof(double);
// A turn of more primitives than the CPU keeps decoded is cut into sections. Each goes through all
// packs while its code and its rows are in the caches.
constexpr int longest_uncut_turn = 4096, section_length = 256;

// Loops are written out only within these limits, so that the code stays quick to make.
constexpr int most_entries = 12;
constexpr std::size_t most_instructions_of_loop = 64, most_loops = 16;

// Xbyak only assembles here, into ordinary memory.
struct PlainMemory : Xbyak::Allocator {
  bool useProtect() const override { return false; }
};

class Emitter : public Xbyak::CodeGenerator {
 public:
  Emitter(Loops loops, Simd simd, const Kernels& kernels, bool may_cut, PlainMemory& memory)
      : CodeGenerator(4096, Xbyak::AutoGrow, &memory),
        wide_(simd == Simd::avx512),
        may_cut_(may_cut),
        bytes_(wide_ ? 64 : 32),
        kernels_(kernels),
        holders_(wide_ ? 31 : 15) {
    const std::array saved{frame_, pack_, entry_, place_, end_, r15, rax};  // aligns the stack
    for (const Xbyak::Reg64& one : saved) push(one);
    mov(frame_, rdi);
    lea(end_, ptr[rsi * sizeof(double)]);
    choose_bases(loops);
    load_bases();
    const auto is_short = [few = loops.size() <= most_loops](const Loop& loop) {
      return loop.length == 0 ||
             (few && loop.length <= most_entries && loop.code.size() <= most_instructions_of_loop);
    };
    while (!loops.empty()) {
      const auto count = std::ranges::find_if_not(loops, is_short) - loops.begin();
      xor_(entry_, entry_);
      count > 0 ? write_entries(primitives_of_all(loops.first(count)), 1) : write_loop(loops[0]);
      loops = loops.subspan(std::max<std::ptrdiff_t>(count, 1));
    }
    std::for_each(saved.rbegin(), saved.rend(), [&](const Xbyak::Reg64& one) { pop(one); });
    vzeroupper();
    ret();

    while (getSize() % 64 != 0) int3();
    for (auto& [bits, label] : constants_) {
      L(label);
      for (int i = 0; i < 8; ++i) dq(bits);
    }
    ready();
  }

  int spilled_rows() const { return (spilled_bytes_ + row_bytes - 1) / row_bytes; }

 private:
  using Kind = Primitive::Kind;
  struct Value {
    std::vector<int> uses;  // those still to come, the next one last
    int holder = -1, slot = -1;
    bool in_place = false;  // it can be read from there
  };

  // The buffers that are met first have their addresses in registers, which a call overwrites.
  void choose_bases(Loops loops) {
    std::vector free{r15, r11, r10, r9, r8, rcx, rdx, rsi, rdi};
    const auto add_base = [&](int buffer) {
      if (!free.empty() && bases_.try_emplace(buffer, free.back()).second) free.pop_back();
    };
    add_base(shared_buffer);
    for (const Loop& loop : loops) {
      for (const Instruction& instruction : loop.code)
        if (instruction.place.access != Access::constant) add_base(instruction.place.buffer);
    }
  }
  void load_bases() {
    for (const auto& [buffer, base] : bases_) mov(base, ptr[frame_ + buffer * sizeof(double*)]);
  }
  Xbyak::Reg64 base_of(int buffer) {
    if (const auto found = bases_.find(buffer); found != bases_.end()) return found->second;
    mov(rax, ptr[frame_ + buffer * sizeof(double*)]);
    return rax;
  }

  Xbyak::Address constant(std::uint64_t bits) { return ptr[rip + constants_[bits]]; }
  Xbyak::Address address_of(const Place& place) {
    if (place.access == Access::constant)
      return constant(std::bit_cast<std::uint64_t>(place.constant));
    const Xbyak::RegExp row =
        base_of(place.buffer) + static_cast<std::size_t>(place.row) * row_bytes;
    if (place.access == Access::shared) return ptr[row];
    return ptr[row + (place.access == Access::entry && has_entries_ ? place_ : pack_)];
  }
  Xbyak::Address memory_of(int value) {
    if (values_[value].in_place) return address_of(primitives_[value].place);
    const int size = is_cut_ ? row_bytes : bytes_, offset = values_[value].slot * size;
    spilled_bytes_ = std::max(spilled_bytes_, offset + size);
    const Xbyak::RegExp slot = base_of(temporary_buffer) + static_cast<std::size_t>(offset);
    return ptr[is_cut_ ? slot + pack_ : slot];
  }
  bool is_broadcast(int value) const {
    return values_[value].in_place && primitives_[value].place.access == Access::shared;
  }

  Xbyak::Ymm vector(int number) const { return wide_ ? Xbyak::Zmm(number) : Xbyak::Ymm(number); }
  Xbyak::Ymm spare() const { return vector(static_cast<int>(holders_.size())); }

  void load(const Xbyak::Ymm& to, int value) {
    if (values_[value].holder >= 0) return vmovapd(to, vector(values_[value].holder));
    is_broadcast(value) ? vbroadcastsd(to, memory_of(value)) : vmovupd(to, memory_of(value));
  }

  void evict(int number) {
    if (holders_[number] < 0) return;
    const int value = std::exchange(holders_[number], -1);
    values_[value].holder = -1;
    if (values_[value].in_place || values_[value].slot >= 0) return;
    if (free_slots_.empty()) free_slots_.push_back(slots_++);
    values_[value].slot = free_slots_.back();
    free_slots_.pop_back();
    vmovupd(memory_of(value), vector(number));
  }

  // The operands of the primitive at hand have the nearest use, so they stay.
  int free_register() {
    const auto next_use = [&](int value) {
      return value < 0 ? INT_MAX : values_[value].uses.back();
    };
    const auto number =
        static_cast<int>(std::ranges::max_element(holders_, {}, next_use) - holders_.begin());
    evict(number);
    return number;
  }
  void seat(int value, int number) {
    holders_[number] = value;
    values_[value].holder = number;
  }
  Xbyak::Ymm in_register(int value) {
    if (values_[value].holder < 0) {
      const int number = free_register();
      load(vector(number), value);
      seat(value, number);
    }
    return vector(values_[value].holder);
  }

  // For an instruction's last operand, which may be in memory.
  template <class Use>
  void with_operand(int value, Use use) {
    values_[value].holder >= 0 ? use(vector(values_[value].holder)) : use(memory_of(value));
  }

  void use_up(int value) {
    Value& used = values_[value];
    used.uses.pop_back();
    if (!used.uses.empty()) return;
    if (used.holder >= 0) holders_[std::exchange(used.holder, -1)] = -1;
    if (used.slot >= 0) free_slots_.push_back(used.slot);
  }

  // The register of an operand that is used for the last time, or else a free one.
  int register_for_result(const Primitive& primitive) {
    for (const int operand : primitive.operands) {
      if (operand >= 0 && values_[operand].holder >= 0 && values_[operand].uses.size() == 1)
        return values_[operand].holder;
    }
    return free_register();
  }

  void write_store(const Primitive& primitive) {
    const Place& place = primitive.place;
    const int value = primitive.operands[0];
    const Xbyak::Ymm stored = in_register(value);
    if (const auto old = readers_.extract({place.buffer, place.row});
        old && !values_[old.mapped()].uses.empty()) {
      in_register(old.mapped());
      values_[old.mapped()].in_place = false;
    }
    vmovupd(address_of(place), stored);
    if (!values_[value].in_place) find_at(value, place);
  }

  void find_at(int value, const Place& place) {
    values_[value].in_place = true;
    primitives_[value].place = place;
    if (place.access != Access::constant) readers_[{place.buffer, place.row}] = value;
  }

  // The result is in register 0.
  void write_call(const Primitive& primitive) {
    const auto [a, b, unused, unused_too] = primitive.operands;
    load(spare(), b);
    const int at = values_[a].uses.back();
    for (int number = 0; number < std::ssize(holders_); ++number)
      if (holders_[number] >= 0 && values_[holders_[number]].uses.front() > at) evict(number);
    load(vector(0), a);
    vmovapd(vector(1), spare());
    mov(edi, static_cast<int>(primitive.operation));
    mov(rax, reinterpret_cast<std::size_t>(kernels_.operate));
    call(rax);
    load_bases();
  }

  void write_select(const Primitive& primitive, const Xbyak::Ymm& result) {
    constexpr std::array<std::uint8_t, 4> predicates{0x00, 0x11, 0x12, 0x04};  // by Comparison
    const std::uint8_t predicate = predicates[static_cast<int>(primitive.comparison)];
    const Xbyak::Ymm left = in_register(primitive.operands[0]),
                     no = in_register(primitive.operands[3]);
    with_operand(primitive.operands[1], [&](const Xbyak::Operand& right) {
      wide_ ? vcmppd(k1, left, right, predicate) : vcmppd(spare(), left, right, predicate);
    });
    with_operand(primitive.operands[2], [&](const Xbyak::Operand& yes) {
      wide_ ? vblendmpd(result | k1, no, yes) : vblendvpd(result, no, yes, spare());
    });
  }

  // As in the interpreter, it is left out where the divisor is exactly 1.
  void write_division_by_shared(const Xbyak::Ymm& result, const Xbyak::Ymm& a,
                                const Place& divisor) {
    Xbyak::Label done;
    if (result.getIdx() != a.getIdx()) vmovapd(result, a);
    mov(rax, std::bit_cast<std::uint64_t>(1.0));
    cmp(address_of(divisor), rax);
    je(done);
    vbroadcastsd(spare(), address_of(divisor));
    vdivpd(result, result, spare());
    L(done);
  }

  // Gives the register of the result.
  int write_operation(Primitive primitive) {
    auto& [a, b, yes, no] = primitive.operands;
    const Kind kind = primitive.kind;
    const auto is_in_memory = [&](int value) {
      return values_[value].holder < 0 && !is_broadcast(value);
    };
    if ((kind == Kind::add || kind == Kind::multiply) && is_in_memory(a)) std::swap(a, b);
    const bool by_shared = kind == Kind::divide && is_broadcast(b);
    for (const int operand : primitive.operands) {
      if (operand >= 0 && (operand == a || operand == no || (is_broadcast(operand) && !by_shared)))
        in_register(operand);
    }
    const int number = register_for_result(primitive);
    const Xbyak::Ymm result = vector(number), first = in_register(a);
    if (by_shared) {
      write_division_by_shared(result, first, primitives_[b].place);
    } else if (kind == Kind::select) {
      write_select(primitive, result);
    } else if (kind == Kind::abs) {
      vandpd(result, first, constant(~(std::uint64_t{1} << 63)));
    } else if (kind == Kind::sqrt) {
      vsqrtpd(result, first);
    } else {
      with_operand(b, [&](const Xbyak::Operand& second) {
        if (kind == Kind::add) vaddpd(result, first, second);
        if (kind == Kind::subtract) vsubpd(result, first, second);
        if (kind == Kind::multiply) vmulpd(result, first, second);
        if (kind == Kind::divide) vdivpd(result, first, second);
        if (kind == Kind::min) vminpd(result, first, second);
        if (kind == Kind::max) vmaxpd(result, first, second);
      });
    }
    return number;
  }

  void write_primitives() {
    const auto size = static_cast<int>(primitives_.size());
    values_.assign(size, {});
    readers_.clear();
    std::ranges::fill(holders_, -1);
    free_slots_.clear();
    slots_ = 0;
    const auto is_needed = [&](int i) {
      return primitives_[i].kind == Kind::write || !values_[i].uses.empty();
    };
    for (int i = size - 1; i >= 0; --i) {
      for (const int operand : primitives_[i].operands)
        if (operand >= 0 && is_needed(i)) values_[operand].uses.push_back(i);
    }
    for (int i = 0; i < size; ++i) {
      if (is_cut_ && (i + 1) % section_length == 0) {
        for (int number = 0; number < std::ssize(holders_); ++number) evict(number);
        close_packs();
        open_packs();
      }
      const Primitive& primitive = primitives_[i];
      if (!is_needed(i)) continue;
      int result = -1;
      if (primitive.kind == Kind::read) {
        find_at(i, primitive.place);
      } else if (primitive.kind == Kind::write) {
        write_store(primitive);
      } else if (primitive.kind == Kind::call) {
        write_call(primitive);
        result = 0;
      } else {
        result = write_operation(primitive);
      }
      for (const int operand : primitive.operands)
        if (operand >= 0) use_up(operand);
      if (result >= 0) seat(i, result);
    }
  }

  void open_packs() {
    xor_(pack_, pack_);
    L(next_pack_.emplace());
  }
  void close_packs() {
    add(pack_, bytes_);
    cmp(pack_, end_);
    jb(*next_pack_, T_NEAR);
  }

  void write_entries(std::vector<Primitive> primitives, int end) {
    primitives_ = std::move(primitives);
    is_cut_ = may_cut_ && end == 1 && std::ssize(primitives_) > longest_uncut_turn;
    Xbyak::Label next_entry;
    L(next_entry);
    open_packs();
    has_entries_ = end > 1;
    if (has_entries_) lea(place_, ptr[entry_ + pack_]);
    write_primitives();
    close_packs();
    add(entry_, row_bytes);
    cmp(entry_, end * row_bytes);
    jb(next_entry, T_NEAR);
  }

  void write_loop(const Loop& loop) {
    const bool folds = std::ranges::count(loop.code, Action::fold, &Instruction::action) > 0;
    if (folds) write_entries(primitives_of(loop, true), 1);
    if (!folds || loop.length > 1) write_entries(primitives_of(loop, false), loop.length);
  }

  // In bytes: the offset of the pack, that of the entry, their sum, and the end of the packs.
  const Xbyak::Reg64 frame_ = rbx, pack_ = rbp, entry_ = r12, place_ = r13, end_ = r14;
  bool wide_, may_cut_;
  int bytes_;  // of a register
  const Kernels& kernels_;
  std::map<int, Xbyak::Reg64> bases_;
  std::map<std::uint64_t, Xbyak::Label> constants_;
  int spilled_bytes_ = 0;

  // Of the turn at hand. Once it is cut, a slot is a row, with room for each pack.
  bool has_entries_ = false, is_cut_ = false;
  std::optional<Xbyak::Label> next_pack_;
  std::vector<Primitive> primitives_;
  std::vector<Value> values_;
  std::vector<int> holders_;                    // the value in each register but the spare one
  std::map<std::pair<int, int>, int> readers_;  // the value that is read from each buffer and row
  std::vector<int> free_slots_;                 // in temporary_buffer
  int slots_ = 0;
};

}  // namespace

bool emit_loops(Loops loops, int temporary_rows, Simd simd, const Kernels& kernels,
                std::vector<std::uint8_t>& code) {
  for (const bool may_cut : {true, false}) {
    PlainMemory memory;
    const Emitter emitter(loops, simd, kernels, may_cut, memory);
    if (emitter.spilled_rows() > temporary_rows) continue;
    code.insert(code.end(), emitter.getCode(), emitter.getCode() + emitter.getSize());
    return true;
  }
  return false;
}

}  // namespace monro::formula

#else

bool monro::formula::emit_loops(Loops /*loops*/, int /*temporary_rows*/, Simd /*simd*/,
                                const Kernels& /*kernels*/, std::vector<std::uint8_t>& /*code*/) {
  return false;
}

#endif
