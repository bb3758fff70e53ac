#include "io/results/stored_result.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <limits>

#include "engine/error.hpp"
#include "engine/planning/limits.hpp"
#include "io/results/hdf5.hpp"

namespace monro {
namespace {

// Raw reads and writes trust every shape and address, so each is checked here first.
class StoredResultReader {
 public:
  explicit StoredResultReader(const std::filesystem::path& path)
      : path_(path), file_(h5::open_result(path)), runs_(h5::open_group(file_, "runs")) {
    read_attributes();
    layout.identities = h5::read_texts(h5::open_dataset(file_, "provenance/identity"));
    read_runs();
    read_groups();
  }

  ResultLayout layout;
  ResultAddresses addresses;

 private:
  void expect(bool sound, std::string_view what) const {
    if (!sound) h5::refuse_damaged(file_, fmt::format("{} does not fit the rest", what));
  }

  std::int64_t integer(const char* name, std::int64_t least,
                       std::int64_t most = std::numeric_limits<std::int64_t>::max()) const {
    const std::int64_t value = h5::integer_attribute(file_, name);
    expect(least <= value && value <= most, name);
    return value;
  }

  void read_attributes() {
    layout.study = h5::text_attribute(file_, "study");
    layout.study_folder = h5::text_attribute(file_, "study_folder");
    layout.generator = h5::text_attribute(file_, "generator");
    layout.seed = h5::integer_attribute(file_, "seed");
    layout.common_random_numbers = integer("common_random_numbers", 0, 1) == 1;
    layout.numerics = integer("numerics_version", 1);
    layout.replications = integer("replications", 1, limits::replications);
    layout.shard.count = integer("shards", 1, layout.replications);
    layout.shard.index = integer("shard", 0, layout.shard.count - 1);
    layout.record = {.trajectory = {},
                     .every = integer("record_every", 1),
                     .points = integer("record_points", 0, limits::log_points),
                     .float32 = h5::text_attribute(file_, "record_precision") == "float32"};
    for (const std::string& name : h5::words_of(h5::text_attribute(file_, "record_trajectory"))) {
      const auto* found = std::ranges::find(quantities, name, &QuantityInfo::name);
      expect(found != quantities.end(), "record_trajectory");
      layout.record.trajectory.push_back(static_cast<Quantity>(found - quantities.data()));
    }
  }

  std::uint64_t address(hid_t group, const std::string& name, const std::vector<hsize_t>& shape,
                        std::size_t value_bytes) const {
    const h5::Handle dataset = h5::open_dataset(group, name);
    expect(h5::shape_of(dataset) == shape && h5::value_bytes(dataset) == value_bytes, name);
    if (const auto offset = h5::raw_offset(dataset)) return *offset;
    throw InputError(fmt::format(
        "{}: another tool has chunked or compressed this file; undo that with h5repack -f NONE -l "
        "CONTI",
        path_.string()));
  }

  CellColumn read_column(const std::string& name) const {
    const h5::Handle dataset = h5::open_dataset(runs_, name);
    expect(h5::shape_of(dataset) == std::vector<hsize_t>{layout.identities.size()}, name);
    CellColumn column{name, h5::text_attribute(dataset, "long_name")};
    if (!h5::holds_text(dataset)) {
      column.values = h5::read_all<double>(dataset);
      return column;
    }
    const std::vector<std::string> texts = h5::read_texts(dataset);
    column.values.resize(texts.size());
    for (std::size_t cell = 0; cell < texts.size(); ++cell) column.set_text(cell, texts[cell]);
    return column;
  }

  void read_runs() {
    const std::vector<hsize_t> shape{layout.identities.size(),
                                     static_cast<hsize_t>(layout.runs_per_cell())};
    addresses.failure = address(file_, "failure", {}, failure_room);
    addresses.status = address(runs_, "status", shape, 1);
    for (std::size_t i = 0; i < run_fields.size(); ++i)
      addresses.fields[i] = address(runs_, run_fields[i].name, shape, 8);
    const h5::Handle status = h5::open_dataset(runs_, "status");
    for (const std::string& name : h5::words_of(h5::text_attribute(status, "coordinates")))
      layout.columns.push_back(read_column(name));
  }

  // A group's first cell tells its labels, and its size tells the next group's first cell.
  void read_groups() {
    const std::vector<CellColumn>& columns = layout.columns;
    expect(columns.size() >= 2 && !columns[0].labels.empty() && !columns[1].labels.empty(),
           "coordinates");
    std::size_t cell = 0;
    while (cell < layout.identities.size()) {
      const auto label = [&](const CellColumn& column) {
        return column.labels[static_cast<std::size_t>(column.values[cell])];
      };
      read_group({.problem = label(columns[0]), .solver = label(columns[1]), .first_cell = cell});
      cell += layout.groups.back().cell_count;
    }
    expect(cell == layout.identities.size(), "the number of cells");
  }

  void read_group(GroupLayout group) {
    const std::string name = fmt::format("trajectories/{}/{}", group.problem, group.solver);
    const h5::Handle place = h5::open_group(file_, name);
    group.swept = h5::text_attribute(place, "swept");
    group.zip = h5::text_attribute(place, "zip");

    const h5::Handle x_star = h5::open_dataset(place, "x_star");
    group.x_star = h5::read_all<double>(x_star);
    const std::vector<hsize_t> extent = h5::shape_of(x_star);
    expect(extent.size() == 2 && !group.x_star.empty() && extent[1] <= limits::dimension, name);
    group.cell_count = extent[0];
    group.n = static_cast<int>(extent[1]);

    const h5::Handle scale = h5::open_dataset(place, "iteration");
    const std::vector<hsize_t> rows = h5::shape_of(scale);
    expect(rows.size() == 1, name);
    std::int64_t last = 0;
    h5::read_slab(scale, std::array{rows[0] - 1}, std::array<hsize_t, 1>{1}, &last);
    expect(0 <= last && last <= limits::iterations, name);
    group.iterations = stored_scale(layout.record, last);
    expect(static_cast<hsize_t>(group.iterations.size()) == rows[0], name);

    const auto replications = static_cast<hsize_t>(layout.runs_per_cell());
    ResultAddresses::Group& at = addresses.groups.emplace_back();
    at.x_final = address(place, "x_final", {extent[0], replications, extent[1]}, 8);
    for (const Quantity quantity : layout.record.trajectory) {
      std::vector<hsize_t> shape{extent[0], replications, rows[0]};
      if (info(quantity).per_variable) shape.push_back(extent[1]);
      at.trajectory[static_cast<std::size_t>(quantity)] = address(
          place, std::string(info(quantity).name), shape, layout.record.value_bytes(quantity));
    }
    layout.groups.push_back(std::move(group));
  }

  std::filesystem::path path_;
  h5::Handle file_, runs_;
};

}  // namespace

std::string RunFailure::text() const {
  std::string text = fmt::format("cell {}, replication {}: {}", cell, replication, message);
  std::size_t end = std::min(text.size(), failure_room - 1);
  while (end < text.size() && (text[end] & 0xc0) == 0x80) --end;  // not inside a character
  text.resize(end);
  return text;
}

StoredResult StoredResult::open(const std::filesystem::path& path, bool writable) {
  const std::lock_guard lock(h5::library_lock());
  StoredResultReader reader(path);
  return {RawFile(path, writable ? O_RDWR : O_RDONLY), std::move(reader.layout),
          std::move(reader.addresses)};
}

StoredResult::StoredResult(RawFile file, ResultLayout layout, ResultAddresses addresses)
    : file_(std::move(file)), layout_(std::move(layout)), addresses_(std::move(addresses)) {}

std::uint64_t StoredResult::status_at(std::size_t cell, std::int64_t replication) const {
  return addresses_.status + layout_.position(cell, replication);
}

std::uint64_t StoredResult::field_at(std::size_t field, std::size_t cell,
                                     std::int64_t replication) const {
  return addresses_.fields[field] + 8 * layout_.position(cell, replication);
}

std::uint64_t StoredResult::x_final_at(std::size_t group, std::size_t cell,
                                       std::int64_t replication) const {
  const GroupLayout& in = layout_.groups[group];
  return addresses_.groups[group].x_final +
         layout_.position(cell - in.first_cell, replication) * in.n * sizeof(double);
}

std::uint64_t StoredResult::trajectory_at(std::size_t group, Quantity quantity, std::size_t cell,
                                          std::int64_t replication) const {
  const GroupLayout& in = layout_.groups[group];
  return addresses_.groups[group].trajectory[static_cast<std::size_t>(quantity)] +
         layout_.position(cell - in.first_cell, replication) * in.iterations.size() *
             layout_.record.row_bytes(quantity, in.n);
}

std::int64_t StoredResult::count_pending() const {
  constexpr std::int64_t at_once = 1 << 20;
  std::vector<Status> statuses;
  std::int64_t pending = 0;
  for (std::int64_t first = 0; first < layout_.runs(); first += at_once) {
    statuses.resize(std::min(at_once, layout_.runs() - first));
    file_.read(addresses_.status + first, statuses.data(), statuses.size());
    pending += std::ranges::count(statuses, Status::pending);
  }
  return pending;
}

std::optional<RunFailure> StoredResult::failure() const {
  std::array<char, failure_room> text{};
  file_.read(addresses_.failure, text.data(), text.size() - 1);
  RunFailure failure;
  int colon = 0;
  if (std::sscanf(text.data(), "cell %" SCNd64 ", replication %" SCNd64 "%n", &failure.cell,
                  &failure.replication, &colon) != 2)
    return std::nullopt;
  failure.message = &text[std::min<std::size_t>(colon + 2, text.size() - 1)];
  return failure;
}

}  // namespace monro
