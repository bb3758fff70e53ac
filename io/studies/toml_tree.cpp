#include "io/studies/toml_tree.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cctype>
#include <vector>

#include "io/studies/study_reader.hpp"

namespace monro {
namespace {

// With `fixed`, every node has that origin instead of its line.
Node node_from(const toml::node& source, const std::string& key, const Origin& origin, bool fixed) {
  Node node{.key = key, .origin = origin};
  const auto origin_at = [&](const toml::source_position& at) {
    return fixed ? origin : Origin{origin.file, static_cast<int>(at.line)};
  };
  if (const toml::table* table = source.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> entries;
    for (const auto& [name, value] : *table) entries.emplace_back(&name, &value);
    std::stable_sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) {
      return a.second->source().begin < b.second->source().begin;
    });
    for (const auto& [name, value] : entries)
      node.children.push_back(
          node_from(*value, std::string(name->str()), origin_at(value->source().begin), fixed));
  } else if (const toml::array* list = source.as_array()) {
    node.kind = Node::Kind::list;
    for (const toml::node& item : *list)
      node.children.push_back(node_from(item, key, origin_at(item.source().begin), fixed));
  } else if (const auto* integer = source.as_integer()) {
    node.kind = Node::Kind::integer;
    node.integer = integer->get();
  } else if (const auto* real = source.as_floating_point()) {
    node.kind = Node::Kind::real;
    node.real = real->get();
  } else if (const auto* boolean = source.as_boolean()) {
    node.kind = Node::Kind::boolean;
    node.integer = boolean->get() ? 1 : 0;
  } else if (const auto* text = source.as_string()) {
    node.kind = Node::Kind::text;
    node.text = text->get();
  } else {
    refuse(origin, key, "nothing in a study is a date or a time; put text in quotes");
  }
  return node;
}

// toml++ counts lines and code points from 1.
std::size_t byte_at(std::string_view text, std::size_t line, std::size_t column = 1) {
  std::size_t at = 0;
  for (; line > 1 && at < text.size(); ++at) line -= text[at] == '\n' ? 1 : 0;
  for (; column > 1 && at < text.size(); --column) {
    do {
      ++at;
    } while (at < text.size() && (text[at] & 0xc0) == 0x80);
  }
  return at;
}

std::string_view trimmed_line(std::string_view text, std::size_t number) {
  std::string_view line = text.substr(byte_at(text, number));
  line = line.substr(0, line.find_first_of("\r\n"));
  line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t")));
  return line;
}

// What people most often meant, where toml++ would only name the character that it met.
std::string_view syntax_advice(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != std::string_view::npos; };
  if (has("\u201c") || has("\u201d") || has("\u2018") || has("\u2019"))
    return "use straight quotes (\")";
  if (has("\u2212") || has("\u2013")) return "use a plain minus sign (-)";
  if (has("\u00a0")) return "the line has a no-break space";

  const std::size_t equals = line.find('=');
  const std::size_t start = line.find_first_not_of(" \t", equals + 1);
  if (equals == std::string_view::npos || start == std::string_view::npos) return "";
  const std::string_view value = line.substr(start, line.find('#', start) - start);
  const auto shows = [&](std::string_view any) {
    return value.find_first_of(any) != std::string_view::npos;
  };
  if (value.starts_with("True") || value.starts_with("False")) return "write true or false";
  if (value.starts_with('"') && shows("\\")) return "put a path with \\ in single quotes";
  if (shows("\"'{")) return "";
  if (value.starts_with('.') || has("[.") || has(" ."))
    return "a number needs a digit on each side of its point, as in 0.5";
  if (!shows("[") && shows(",")) return "write a decimal as 0.5, and a list as [1, 2]";
  if (shows("*/(^") || (!value.empty() && std::isalpha(static_cast<unsigned char>(value[0])) != 0))
    return "names and formulas go in quotes";
  return "";
}

[[noreturn]] void refuse_syntax(const toml::parse_error& error, std::string_view text,
                                const std::string& name) {
  const toml::source_position at = error.source().begin;
  const std::string_view line = trimmed_line(text, at.line);
  std::string_view key = line.substr(0, line.find('='));
  key = key.substr(0, key.find_last_not_of(" \t") + 1);
  constexpr std::size_t longest_key = 60;
  const bool printable = std::ranges::all_of(key, [](char c) { return c >= ' ' && c <= '~'; });
  if (key.empty() || key.size() > longest_key || !printable) key = "syntax";

  std::string_view reason = error.description();
  if (reason.starts_with("Error while parsing")) reason.remove_prefix(reason.find(": ") + 2);
  std::string rule = fmt::format("not valid TOML at column {}: {}", at.column, reason);
  std::erase_if(rule, [](char c) { return c == '\n' || c == '\r'; });
  if (const auto advice = syntax_advice(line); !advice.empty()) rule += fmt::format("; {}", advice);
  refuse({name, static_cast<int>(at.line)}, key, rule);
}

std::size_t end_of_string(std::string_view text, std::size_t at) {
  const char quote = text[at];
  const std::string closing(text.substr(at).starts_with(std::string(3, quote)) ? 3 : 1, quote);
  for (at += closing.size(); at < text.size(); ++at) {
    if (text.substr(at).starts_with(closing))
      return closing.size() == 1 ? at
                                 : std::min(text.find_first_not_of(quote, at), text.size()) - 1;
    if (quote == '"' && text[at] == '\\') ++at;
  }
  return at;
}

// toml++ bounds the nesting of values but not the parts of a key, and recurses on both.
toml::table parse_shallow(std::string_view text, const Origin& origin, bool fixed) {
  for (std::size_t at = 0, parts = 1; at < text.size(); ++at) {
    if (text[at] == '#') at = std::min(text.find('\n', at), text.size() - 1);
    if (text[at] == '"' || text[at] == '\'') {
      at = end_of_string(text, at);
    } else if (std::string_view("=,\n").find(text[at]) != std::string_view::npos) {
      parts = 1;
    } else if (text[at] == '.' && ++parts > most_key_parts) {
      const auto line = static_cast<int>(1 + std::ranges::count(text.substr(0, at), '\n'));
      refuse_deep_key(fixed ? origin : Origin{origin.file, line});
    }
  }
  return toml::parse(text);
}

std::string toml_key(std::string_view key) {
  const auto bare = [](char c) {
    return c == '_' || c == '-' || (c > 0 && std::isalnum(static_cast<unsigned char>(c)) != 0);
  };
  return !key.empty() && std::ranges::all_of(key, bare) ? std::string(key) : toml_string(key);
}

std::string escaped(std::string_view text, bool keeps_lines) {
  std::string written;
  for (const char c : text) {
    if (c == '"' || c == '\\') written += '\\';
    if (std::iscntrl(static_cast<unsigned char>(c)) != 0 && !(keeps_lines && c == '\n')) {
      written += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      written += c;
    }
  }
  return written;
}

// Other texts stay on one line, since the results of `tune` are known by a hash of this form.
std::string toml_text(const Node& node) {
  const bool is_block = node.key == "start" || node.key == "update";
  if (!is_block || node.text.find('\n') == std::string::npos) return toml_string(node.text);
  return fmt::format("\"\"\"\n{}\"\"\"", escaped(node.text, true));
}

std::string toml_value(const Node& node) {
  if (node.kind == Node::Kind::integer) return std::to_string(node.integer);
  if (node.kind == Node::Kind::boolean) return node.integer != 0 ? "true" : "false";
  if (node.kind == Node::Kind::text) return toml_text(node);
  if (node.kind == Node::Kind::real) {
    const std::string digits = fmt::format("{}", node.real);
    return digits.find_first_of(".en") == std::string::npos ? digits + ".0" : digits;
  }
  const bool list = node.kind == Node::Kind::list;
  std::vector<std::string> items;
  items.reserve(node.children.size());
  for (const Node& item : node.children)
    items.push_back(list ? toml_value(item) : toml_assignment(item));
  return list ? fmt::format("[{}]", fmt::join(items, ", "))
              : fmt::format("{{ {} }}", fmt::join(items, ", "));
}

std::string toml_section(const Node& table, bool in_list) {
  std::string text =
      fmt::format("\n{}{}{}\n", in_list ? "[[" : "[", toml_key(table.key), in_list ? "]]" : "]");
  for (const Node& child : table.children) text += toml_assignment(child) + '\n';
  return text;
}

bool written_under_header(const toml::node& node) {
  if (const toml::array* list = node.as_array())
    return !list->empty() && written_under_header(list->front());
  return node.is_table() && !node.as_table()->is_inline();
}

std::string with_new_key(std::string text, const toml::table& table, bool is_root,
                         const Node& added) {
  if (table.is_inline()) {
    const toml::source_position end = table.source().end;
    const std::size_t last = text.find_last_not_of(' ', byte_at(text, end.line, end.column) - 2);
    return text.insert(last + 1, (table.empty() ? " " : ", ") + toml_assignment(added));
  }
  if (!text.ends_with('\n')) text += '\n';
  if (is_root && added.kind == Node::Kind::table) return text + toml_section(added, false);
  std::size_t last_line = is_root ? 0 : table.source().begin.line;
  for (const auto& [key, value] : table) {
    if (!written_under_header(value))
      last_line = std::max<std::size_t>(last_line, value.source().end.line);
  }
  return text.insert(byte_at(text, last_line + 1), toml_assignment(added) + '\n');
}

std::string edited_in_place(std::string text, const Node& changed,
                            std::span<const std::string> path) {
  const toml::table root = toml::parse(text);
  const toml::node* before = &root;
  const Node* after = &changed;
  for (const std::string& step : path) {
    if (const toml::array* list = before->as_array()) {
      before = list->get(std::stoul(step));
      after = &after->children[std::stoul(step)];
      continue;
    }
    const toml::table& table = *before->as_table();
    after = after->find(step);
    if (!table.contains(step)) return with_new_key(text, table, before == &root, *after);
    before = table.get(step);
  }
  const toml::source_region& region = before->source();
  const std::size_t begin = byte_at(text, region.begin.line, region.begin.column);
  const std::size_t end = byte_at(text, region.end.line, region.end.column);
  return text.replace(begin, end - begin, toml_value(*after));
}

}  // namespace

void refuse_deep_key(const Origin& origin) {
  refuse(origin, "key", fmt::format("has more than {} parts, the limit", most_key_parts));
}

std::string toml_string(std::string_view text) { return '"' + escaped(text, false) + '"'; }

std::string toml_assignment(const Node& node) {
  return fmt::format("{} = {}", toml_key(node.key), toml_value(node));
}

Node parse_toml(std::string_view text, const std::string& name) {
  try {
    return node_from(parse_shallow(text, {name}, false), "", {name, 0}, false);
  } catch (const toml::parse_error& error) {
    refuse_syntax(error, text, name);
  }
}

std::optional<Node> parse_toml_value(std::string_view text, const std::string& key,
                                     const Origin& origin) {
  try {
    const toml::table table = parse_shallow(fmt::format("value = {}", text), origin, true);
    if (table.size() != 1) return std::nullopt;
    return node_from(*table.get("value"), key, origin, true);
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

std::string to_toml(const Node& root) {
  const auto is_table = [](const Node& node) { return node.kind == Node::Kind::table; };
  std::string values, sections;
  for (const Node& child : root.children) {
    if (is_table(child)) {
      sections += toml_section(child, false);
    } else if (!child.children.empty() && std::ranges::all_of(child.children, is_table)) {
      for (Node item : child.children) {
        item.key = child.key;
        sections += toml_section(item, true);
      }
    } else {
      values += toml_assignment(child) + '\n';
    }
  }
  return values + sections;
}

std::string rewrite_toml(std::string_view text, const Node& changed,
                         std::span<const std::string> path) {
  // TOML has ways to spell a table that no local edit suits, so the edit is read back and checked.
  std::string plain = to_toml(changed);
  std::string edited = edited_in_place(std::string(text), changed, path);
  try {
    return to_toml(parse_toml(edited, "")) == plain ? edited : plain;
  } catch (const InputError&) {
    return plain;
  }
}

}  // namespace monro
