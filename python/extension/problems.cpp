// Python functions enter through the same boundary as plug-ins.
#include <monro/abi.hpp>

#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <string_view>

#include "api/user_code/draws.hpp"
#include "api/user_code/plugin.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/random/sampler.hpp"
#include "python/extension/code.hpp"

namespace monro::python {

namespace {

// The streams of the points of one call.
struct Streams {
  using Parameters = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

  const abi::Points* points;

  std::size_t count() const {
    if (points == nullptr) throw std::runtime_error("`random` lasts only for the call that got it");
    return points->count;
  }

  // One for each entry of the parameters, which have a row for each point.
  nb::object draw_with(std::uint32_t distribution, const Parameters& mean,
                       const Parameters& sd) const {
    if (mean.shape(0) != count() || sd.size() != mean.size())
      throw std::length_error("wrong shape");
    std::vector<double> draws(mean.size());
    abi::Failure failure;
    for (std::size_t i = 0; i < draws.size(); ++i) {
      if (!draw_for_user(points->random[i / mean.shape(1)].stream,
                         static_cast<abi::Distribution>(distribution), mean.data()[i], sd.data()[i],
                         &draws[i], &failure)) {
        throw std::invalid_argument(failure.message);
      }
    }
    return to_numpy(std::move(draws), {mean.shape(0), mean.shape(1)});
  }

  nb::object draw(bool normal, std::size_t each) const {
    if (each > std::vector<double>().max_size() / count()) throw std::bad_alloc();
    std::vector<std::uint64_t> words(points->count * each);
    for (std::size_t row = 0; row < points->count; ++row) {
      static_cast<RandomStream*>(points->random[row].stream)
          ->fill_words(words.data() + row * each, each);
    }
    static const auto convert =
        dispatch(choose_simd(), []<class Target>(Target) { return &draws_from_words<Target>; });
    std::vector<double> draws =
        convert(normal ? Law::normal : Law::unit_interval, std::move(words));
    return to_numpy(std::move(draws), {points->count, each});
  }
};

constexpr const char* method_names[] = {"value",           "gradient", "sample",
                                        "sample_gradient", "field",    "sample_field"};

template <int method>
bool call_python(const void* self, const abi::Points* points, double* results,
                 abi::Failure* failure) {
  const auto& instance = *static_cast<const Instance*>(self);
  const UserGil gil;
  if (!instance.code->batch && points->count > 1) {
    constexpr std::string_view name = method_names[method];
    const std::size_t n = points->n, width = name == "value" || name == "sample" ? 1 : n;
    for (std::size_t i = 0; i < points->count; ++i) {
      const abi::Points one{1, n, points->x + i * n,
                            name.starts_with("sample") ? points->random + i : nullptr};
      if (!call_python<method>(self, &one, results + i * width, failure)) return false;
    }
    return true;
  }
  const OpenStreams streams(points);
  try {
    std::vector<double> x(points->x, points->x + points->count * points->n);
    const nb::object result = instance.code->call(
        method_names[method], to_numpy(std::move(x), {points->count, points->n}), instance.options,
        streams.get());
    if (nb::isinstance<nb::str>(result)) throw std::runtime_error(nb::cast<std::string>(result));
    const auto array = nb::cast<nb::ndarray<const double, nb::c_contig, nb::device::cpu>>(result);
    std::copy_n(array.data(), array.size(), results);  // its shape has been checked
  } catch (const std::exception& error) {
    return fail_with(failure, error.what());
  }
  return true;
}

void* create_instance(const void* context, const abi::Settings* settings, abi::Failure*) {
  auto* const instance = new Instance{static_cast<const PythonCode*>(context)};
  for (const abi::Setting& option : settings->options) instance->options.push_back(option.value);
  return instance;
}

bool tell_facts(const void* self, abi::Facts* facts, abi::Failure* failure) {
  const std::vector<double>& x_star = static_cast<const Instance*>(self)->code->x_star;
  if (x_star.size() == 1) {
    std::fill_n(facts->x_star, facts->n, x_star[0]);
  } else if (x_star.size() == facts->n) {
    std::ranges::copy(x_star, facts->x_star);
  } else if (!x_star.empty()) {
    return fail_with(failure, "x_star must be one number or n numbers");
  }
  return true;
}

abi::Problem describe_problem(nb::handle given, PythonCode& kept) {
  kept.call = given.attr("evaluate");
  kept.x_star = nb::cast<std::vector<double>>(given.attr("x_star"));
  kept.batch = nb::cast<bool>(given.attr("batch"));
  const auto methods = nb::cast<nb::dict>(given.attr("methods"));
  const auto if_given = [&](int method, abi::Evaluate call, abi::Evaluate otherwise = nullptr) {
    return methods.contains(method_names[method]) ? call : otherwise;
  };
  return {.maker = describe_maker(given, kept),
          .n = 0,
          .facts = tell_facts,
          .value = if_given(0, call_python<0>),
          .gradient = if_given(1, call_python<1>, if_given(4, call_python<4>)),
          .sample = if_given(2, call_python<2>),
          .sample_gradient = if_given(3, call_python<3>, if_given(5, call_python<5>))};
}

}  // namespace

OpenStreams::OpenStreams(const abi::Points* points) : streams_(nb::cast(Streams{points})) {}
OpenStreams::~OpenStreams() { nb::inst_ptr<Streams>(streams_)->points = nullptr; }

bool fail_with(abi::Failure* failure, const char* message) {
  std::snprintf(failure->message, sizeof failure->message, "%s", message);
  return false;
}

abi::Maker describe_maker(nb::handle given, PythonCode& kept) {
  kept.name = nb::cast<std::string>(given.attr("name"));
  kept.revision = nb::cast<std::string>(given.attr("revision"));
  kept.option_names = nb::cast<std::vector<std::string>>(given.attr("option_names"));
  const auto defaults = nb::cast<std::vector<double>>(given.attr("option_defaults"));
  for (std::size_t i = 0; i < defaults.size(); ++i) {
    kept.options.push_back({kept.option_names[i].c_str(), defaults[i], "", -infinity, infinity});
  }
  return {.name = kept.name.c_str(),
          .description = "a Python function",
          .revision = kept.revision.c_str(),
          .options = {kept.options.data(), kept.options.size()},
          .context = &kept,
          .create = create_instance,
          .destroy = [](void* self) { delete static_cast<Instance*>(self); }};
}

UserCatalog::UserCatalog(const nb::list& problems, const nb::list& solvers,
                         const std::vector<std::string>& plugins) {
  UserParts parts = load_plugins(plugins);
  const auto keep = [&](nb::handle given) -> PythonCode& {
    PythonCode& code = *code_.emplace_back(std::make_shared<PythonCode>());
    if (const nb::object sums = given.attr("checksums"); !sums.is_none()) {
      parts.checksums[&code] = {nb::cast<std::string>(sums.attr("source")),
                                nb::cast<std::string>(sums.attr("data")),
                                nb::cast<bool>(sums.attr("writes"))};
    }
    return code;
  };
  for (const nb::handle problem : problems) {
    PythonCode& code = keep(problem);
    const abi::Problem calls = describe_problem(problem, code);
    (code.batch ? parts.joined_problems : parts.one_point_problems).push_back(calls);
    if (nb::cast<bool>(problem.attr("has_field"))) parts.fields.insert(&code);
  }
  for (const nb::handle solver : solvers)
    parts.solvers.push_back(describe_solver(solver, keep(solver)));
  catalog_ = catalog_with(choose_simd(), parts);
}

void bind_problems(nb::module_& module) {
  nb::class_<Streams>(module, "Streams")
      .def("count", &Streams::count)
      .def("draw", &Streams::draw)
      .def("draw_with", &Streams::draw_with);
  nb::class_<UserCatalog>(module, "Catalog")
      .def(nb::init<const nb::list&, const nb::list&, const std::vector<std::string>&>());
}

}  // namespace monro::python
