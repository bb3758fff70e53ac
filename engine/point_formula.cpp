#include "engine/point_formula.hpp"

#include <array>
#include <atomic>
#include <utility>

#include "engine/language/program.hpp"

namespace monro {
namespace {

// What one thread needs to run one program.
struct PointFrame {
  std::uint64_t owner = 0;
  RowBuffer rows;  // the first is 0
  std::vector<double*> buffers;

  void furnish(const formula::Code& code) {
    int next = 1 + code.temporary_rows, size = next;
    for (const formula::Code::Room& room : code.rooms) size += room.rows;
    if (rows.rows().size() < size) rows = RowBuffer(size);
    buffers.assign(PointFormula::buffers, nullptr);
    buffers[formula::temporary_buffer] = rows.rows()[1].data;
    for (const formula::Code::Room& room : code.rooms) {
      const Rows own = rows.rows().slice(std::exchange(next, next + room.rows), room.rows);
      for (int i = 0; room.table && i < room.rows; ++i) own[i].fill(room.table->numbers[i]);
      buffers.push_back(own.data);
    }
  }
};

std::atomic<std::uint64_t> point_formulas_made = 0;

}  // namespace

const int PointFormula::step_buffer = formula::first_host_buffer;
const int PointFormula::number_buffer = step_buffer + 1;
const int PointFormula::gradient_buffer = number_buffer + 1;
const int PointFormula::buffers = gradient_buffer + 1;

PointFormula::PointFormula(formula::Program program, std::string fingerprint)
    : program_(std::make_shared<const formula::Program>(std::move(program))),
      fingerprint_(std::move(fingerprint)),
      id_(++point_formulas_made) {}

void PointFormula::run(const Operands& rows, int lanes) const {
  static const formula::Program::Host no_host;
  thread_local std::array<PointFrame, 3> frames;  // the programs of one problem take turns
  PointFrame& frame = frames[rows.number ? 0 : rows.gradient ? 1 : 2];
  if (frame.owner != id_) {
    frame.owner = 0;
    frame.furnish(program_->code());
    frame.owner = id_;
  }
  frame.buffers[formula::x_buffer] = rows.x.data;
  frame.buffers[formula::random_buffer] = const_cast<double*>(rows.noise);  // it only reads them
  frame.buffers[step_buffer] = rows.step_size ? rows.step_size.data : frame.rows.rows().data;
  frame.buffers[number_buffer] = rows.number.data;
  frame.buffers[gradient_buffer] = rows.gradient.data;
  program_->run(frame.buffers, lanes, no_host);
}

std::vector<double> Projection::of(std::span<const double> x, double step_size) const {
  const int n = static_cast<int>(x.size());
  const RowBuffer buffer = RowBuffer::uninitialised(n + 1);
  const Rows rows = buffer.rows();
  for (int i = 0; i <= n; ++i) rows[i].fill(i < n ? x[i] : step_size);
  apply(rows.slice(0, n), 1, rows[n]);
  std::vector<double> result(n);
  for (int i = 0; i < n; ++i) result[i] = rows[i].lane(0);
  return result;
}

// As G + (y - project(y)) / a with y = x - a G, since a step that is lost to rounding would make
// the plain form 0.
void Projection::measure_stationarity(Rows x, Rows gradient, Row step_size, Row result,
                                      int lanes) const {
  const int n = x.size();
  thread_local RowBuffer room;
  if (room.rows().size() <= n) room = RowBuffer(n + 1);
  const Rows moved = room.rows().slice(0, n);
  const Row a = room.rows()[n];
  const auto stepped = [=](int i, Pack p) { return x[i][p] - a[p] * gradient[i][p]; };
  for (const Pack p : Packs{lanes}) {
    a[p] = step_size ? select(step_size[p] > 0.0, step_size[p], 1.0) : Vec(1.0);
    for (int i = 0; i < n; ++i) moved[i][p] = stepped(i, p);
  }
  apply(moved, lanes, a);
  for (const Pack p : Packs{lanes}) {
    Vec sum = 0.0;
    for (int i = 0; i < n; ++i)
      sum += square(gradient[i][p] + (stepped(i, p) - moved[i][p]) / a[p]);
    result[p] = sum;
  }
}

}  // namespace monro
