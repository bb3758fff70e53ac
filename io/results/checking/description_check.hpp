// Holds all of a file but its runs against its checksums.
#pragma once

#include <string>
#include <vector>

#include "io/results/reading/reader.hpp"

namespace monro {

bool failure_is_sound(const ResultFacts& facts);
std::vector<std::size_t> damaged_identities(const ResultReader& file);  // the cells, ascending

// The first of the study's text and the columns of /runs that is damaged; empty if none is.
std::string damaged_fact(const ResultReader& file);

// These refuse damage in a group's scale of iterations, and in any x_star.
void check_iterations(const ResultReader& file, const StoredGroup& group);
void check_optima(const ResultReader& file);

// Refuses a file with damage in any of these, or in its structure, scales or optima.
void check_description(const ResultReader& file);

}  // namespace monro
