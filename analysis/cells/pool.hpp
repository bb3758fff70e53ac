// The chosen cells of a set of files, with the result of each run.
#pragma once

#include <deque>

#include "analysis/cells/file_set.hpp"
#include "analysis/cells/outcome.hpp"

namespace monro {

class Pool {
 public:
  // What one file contributes, by its own numbers for the cells.
  struct Part {
    Part(const FileSet& files, std::size_t place, Selection own, const OutcomeOptions& options,
         Outcome::Use use)
        : index(place),
          first(files.first_cell(place)),
          selection(std::move(own)),
          outcome(selection, options, use) {}

    const std::size_t index, first;  // of the file, and the number of its cell 0 among all
    const Selection selection;
    const Outcome outcome;
  };

  // A ranking leaves out the cells that have no such result.
  Pool(const FileSet& files, const Cells& cells, OutcomeOptions options, Outcome::Use use);

  const FileSet& files() const { return files_; }
  const std::deque<Part>& parts() const { return parts_; }
  const Cells& cells() const { return cells_; }
  const Counts& counts() const { return counts_; }
  const Outcome& outcome(std::size_t cell) const;
  Sense sense(std::size_t cell) const { return outcome(cell).sense(files_.own(cell)); }

  const Outcome& any_outcome() const { return parts_.front().outcome; }  // for what all share
  std::string name() const;
  bool is_share() const;

  Table label(std::span<const std::size_t> rows) const;
  std::vector<Cells> scenarios() const;
  SampleSource samples(const Cells& cells) const;  // keeps a reference to them
  void within_memory(const std::function<void()>& work) const;

  // Adds the remarks that `remark` makes of each part. A warning then says which file it is about.
  void remark_on_parts(Table& table, const std::function<void(const Part&, Table&)>& remark) const;
  void add_remarks(Table& table) const;  // those of the outcomes

 private:
  const FileSet& files_;
  std::deque<Part> parts_;
  Cells cells_;
  Counts counts_;
  std::string of_optima_,
      of_names_;  // warnings, if the files disagree on f* or on a formula's names
};

}  // namespace monro
